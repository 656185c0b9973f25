//! Numbers as people read them.

/// The shortest text that reads back as the number, with an exponent where zeros would pile up.
pub fn show_number(number: f64) -> String {
    let is_plain = number == 0.0 || !number.is_finite() || (1e-4..1e15).contains(&number.abs());
    if is_plain { number.to_string() } else { format!("{number:e}") }
}

/// `[lower, upper]`, rounded outward to a few more digits than the ends share.
pub fn show_bounds(lower: f64, upper: f64) -> String {
    let shared = (upper.abs().max(lower.abs()) / (upper - lower)).log10().ceil();
    let decimals = if shared.is_nan() { 4 } else { (shared as usize).saturating_add(1).max(4) };
    format!(
        "[{}, {}]",
        show_number(round_down(lower, decimals)),
        show_number(0.0 - round_down(-upper, decimals))
    )
}

/// `± 7e-16`: how far the ends are from the value as it is shown, rounded up to one digit.
pub(crate) fn show_error(value: f64, lower: f64, upper: f64) -> String {
    // The shown decimal may be half a unit in the last place away from the double.
    let distance = (upper - value).max(value - lower) + (value.abs().next_up() - value.abs()) / 2.0;
    format!("± {:e}", -round_down(-distance.next_up(), 0))
}

/// The greatest number with one digit and `decimals` more that is not above; itself if doubles are coarser.
fn round_down(number: f64, decimals: usize) -> f64 {
    let rounded = || {
        let text = format!("{number:.decimals$e}");
        let (mantissa, exponent) = text.split_once('e')?;
        let digits: i64 = mantissa.replace('.', "").parse().ok()?;
        let exponent = exponent.parse::<i64>().ok()? - decimals as i64;
        let candidates =
            [digits, digits - 1].map(|digits| format!("{digits}e{exponent}").parse::<f64>().ok());
        candidates.into_iter().flatten().find(|&candidate| candidate <= number)
    };
    (decimals < 15).then(rounded).flatten().unwrap_or(number)
}

/// `5,958,233`.
pub fn show_count(count: usize) -> String {
    match count {
        ..1000 => count.to_string(),
        _ => format!("{},{:03}", show_count(count / 1000), count % 1000),
    }
}

/// A limit on memory, of at least 16 MB. `8G`, `8g`, `8GB` and `8GiB` all mean 8 × 2^30 bytes.
pub fn parse_size(text: &str) -> Result<usize, &'static str> {
    const SMALLEST: f64 = (16 << 20) as f64;
    let lowered = text.to_ascii_lowercase();
    let number = lowered.trim_end_matches(char::is_alphabetic);
    let unit = lowered[number.len()..].trim_end_matches("ib").trim_end_matches('b');
    let power = ["", "k", "m", "g", "t"].iter().position(|known| *known == unit);
    let size = number
        .trim()
        .parse()
        .ok()
        .zip(power)
        .map(|(number, power): (f64, _)| number * 1024f64.powi(power as i32));
    size.filter(|&size| size >= SMALLEST)
        .map(|size| size as usize)
        .ok_or("write a size of at least 16M, such as 500M or 8G")
}

/// Seconds to about three digits.
pub fn show_seconds(seconds: f64) -> String {
    let decimals = [100.0, 10.0, 1.0].iter().filter(|&&step| seconds < step).count();
    format!("{seconds:.decimals$}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_read_as_people_write_them() {
        for text in ["1.5G", "1536m", "1.5 GiB", "1.5GB", "1610612736"] {
            assert_eq!(parse_size(text), Ok(3 << 29), "{text}");
        }
        for text in ["8", "-1G", "G", "8X", "nan", ""] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }

    #[test]
    fn counts_are_grouped_by_thousands() {
        assert_eq!([0, 999, 1000, 5_008_033].map(show_count), ["0", "999", "1,000", "5,008,033"]);
    }

    #[test]
    fn shown_bounds_contain_the_true_ones() {
        assert_eq!(show_bounds(0.333333211111, 0.333333499999), "[0.333333211, 0.3333335]");
        assert_eq!(show_bounds(0.1234567, 0.9876543), "[0.12345, 0.98766]");
        assert_eq!(show_bounds(-2.7182818e-9, 0.0), "[-2.7183e-9, 0]");
        assert_eq!(show_bounds(12.345678, f64::INFINITY), "[12.345, inf]");
        assert_eq!(show_bounds(0.5, 0.5), "[0.5, 0.5]");
        assert_eq!(show_error(0.7, 0.69999979, 0.7000001), "± 3e-7");
        assert_eq!(show_error(-20.0, -20.5, -19.05), "± 1e0");
    }
}
