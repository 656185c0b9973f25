//! Changes that keep an input well-formed, and so get past the parser far more often than changed bytes do.

use fastrand::Rng;
use serde_json::{Value as Json, json};

const NUMBERS: &str = "0 1 2 3 7 (-1) 0.5 1/3 1e-320 1e400 65536 2147483647 (-2147483647-1) pow(2,0.5)";
const OPERATORS: &str = "< <= = != >= > + - * / & | => <=>";
const JANI_OPERATORS: &str = "∧ ∨ ⇒ = ≠ < ≤ + - * / % pow log min max U";

/// Applies `change` to three inputs in four, and leaves the rest to libFuzzer's own mutations.
pub fn with(
    change: fn(&str, &mut Rng) -> Option<String>,
    data: &mut [u8],
    size: usize,
    max_size: usize,
    seed: u32,
) -> usize {
    let mut rng = Rng::with_seed(seed.into());
    let text = std::str::from_utf8(&data[..size]).ok().filter(|_| rng.u8(..4) > 0);
    match text.and_then(|text| change(text, &mut rng)).filter(|changed| changed.len() <= max_size) {
        Some(changed) => {
            data[..changed.len()].copy_from_slice(changed.as_bytes());
            changed.len()
        }
        None => libfuzzer_sys::fuzzer_mutate(data, size, max_size),
    }
}

fn one_of<'a>(words: &'a str, rng: &mut Rng) -> Option<&'a str> {
    rng.choice(words.split(' ').collect::<Vec<_>>())
}

/// Drops or repeats a line, or changes an operand or an operator.
pub fn prism(text: &str, rng: &mut Rng) -> Option<String> {
    if rng.u8(..4) == 0 {
        let mut lines: Vec<&str> = text.lines().collect();
        let at = rng.choice(0..lines.len())?;
        if rng.bool() {
            _ = lines.remove(at)
        } else {
            lines.insert(rng.usize(..lines.len()), lines[at])
        }
        return Some(lines.join("\n"));
    }
    let is_operand = |letter: char| letter.is_alphanumeric() || letter == '_';
    let is_operator = |letter: char| OPERATORS.contains(letter) && letter != ' ';
    let letters: Vec<char> = text.chars().collect();
    let together =
        |a: &char, b: &char| is_operand(*a) && is_operand(*b) || is_operator(*a) && is_operator(*b);
    let mut pieces: Vec<String> = letters.chunk_by(together).map(String::from_iter).collect();
    let places = |test: &dyn Fn(char) -> bool| -> Vec<usize> {
        (0..pieces.len()).filter(|&at| pieces[at].starts_with(test)).collect()
    };
    let (operands, operators) = (places(&is_operand), places(&is_operator));
    let (at, other) = (*rng.choice(&operands)?, &pieces[*rng.choice(&operands)?]);
    let (at, new) = match rng.u8(..6) {
        0 => (at, other.clone()),
        1 => (at, format!("({} {} {other})", pieces[at], one_of(OPERATORS, rng)?)),
        2 => (at, format!("{}({}, {other})", one_of("min max mod pow log", rng)?, pieces[at])),
        3 => (rng.choice(operators)?, one_of(OPERATORS, rng)?.into()),
        _ => (rng.choice(places(&|letter| letter.is_ascii_digit()))?, one_of(NUMBERS, rng)?.into()),
    };
    pieces[at] = new;
    Some(pieces.concat())
}

/// Changes one value of the JSON tree, often to one that stands under the same key elsewhere.
pub fn jani(text: &str, rng: &mut Rng) -> Option<String> {
    let mut model: Json = serde_json::from_str(text).ok()?;
    let mut all = Vec::new();
    collect(&model, String::new(), "", &mut all);
    let (pointer, key, old) = rng.choice(&all)?.clone();
    let alike = rng.choice(all.iter().filter(|entry| entry.1 == key).collect::<Vec<_>>())?.2;
    let new = match (rng.u8(..8), old) {
        (0..3, Json::Array(items)) => {
            let (mut items, at) = (items.clone(), rng.choice(0..items.len())?);
            if rng.bool() {
                _ = items.remove(at)
            } else {
                items.push(alike.get(at)?.clone())
            }
            Json::Array(items)
        }
        (0..3, Json::Object(members)) => {
            let mut members = members.clone();
            let (name, value) = rng.choice(alike.as_object()?)?;
            if rng.bool() {
                members.remove(name)
            } else {
                members.insert(name.clone(), value.clone())
            };
            Json::Object(members)
        }
        (0..3, Json::Number(_)) => {
            rng.choice([json!(0), json!(-1), json!(3), json!(0.5), json!(i32::MAX), json!(1e300)])?
        }
        (3, _) => rng.choice(&all)?.2.clone(),
        (4, _) => json!({"op": one_of(JANI_OPERATORS, rng)?, "left": old, "right": alike}),
        _ => alike.clone(),
    };
    *model.pointer_mut(&pointer)? = new;
    Some(model.to_string())
}

/// Each value with its pointer and the nearest key above it.
fn collect<'a>(value: &'a Json, pointer: String, key: &'a str, all: &mut Vec<(String, &'a str, &'a Json)>) {
    match value {
        Json::Array(items) => {
            (0..).zip(items).for_each(|(at, item)| collect(item, format!("{pointer}/{at}"), key, all));
        }
        Json::Object(members) => {
            members.iter().for_each(|(key, member)| collect(member, format!("{pointer}/{key}"), key, all));
        }
        _ => {}
    }
    all.push((pointer, key, value));
}
