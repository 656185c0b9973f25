//! The timeline of an 802.11 trace as SVG. Height tells activities apart as well as colour does.

mod lanes;
mod scenario_lanes;

use std::mem::discriminant;

use reductions::lift::Trace;
use wlan80211::Place;

use self::lanes::{Activity, Lane, Mark, lanes};
use super::trace::show_probability;
use crate::Record;
use crate::record::json::show;
use crate::report::escape;
use crate::sweep::task::Instance;

const WIDTH: f64 = 960.0;
const MARGIN: f64 = 16.0;
const LEFT: f64 = 88.0;
const RIGHT: f64 = WIDTH - 28.0;
const LANE: f64 = 48.0;
const LINE: f64 = 18.0;
/// A generous width of a character, since the font is the viewer's.
const CHARACTER: f64 = 6.8;
const INK: &str = "#222";
const FAINT: &str = "#e4e4e4";

/// The name, colour and height of each activity, in the order of the legend. A negative height hangs below the lane.
const LOOKS: [(Activity, &str, &str, f64); 14] = [
    (Activity::Sensing, "sensing (DIFS or AIFS)", "#56b4e9", 12.0),
    (Activity::Deferring, "deferring", "#c4c4c4", 5.0),
    (Activity::Backoff, "backoff", "#e69f00", 17.0),
    (Activity::Frozen, "frozen", "#f7e3b5", 17.0),
    (Activity::Switching, "about to send", "#a9b8d8", 26.0),
    (Activity::Request, "RTS", "#7b3294", 26.0),
    (Activity::Clearance, "CTS", "#cc79a7", 21.0),
    (Activity::Sending, "sending", "#1f5c99", 26.0),
    (Activity::Collision, "collision", "url(#collision)", 26.0),
    (Activity::Lost, "heard, but lost", "#f3c0b5", 26.0),
    (Activity::Awaiting, "awaiting a response", "#6b6b6b", 5.0),
    (Activity::Acknowledgement, "ACK", "#009e73", 21.0),
    (Activity::Nav, "NAV", "#7b3294", -4.0),
    (Activity::Eifs, "rest of EIFS", "#c8371e", -7.0),
];

const MARKS: [(Mark, &str); 5] = [
    (Mark::Arrival, "arrival"),
    (Mark::Draw(None), "backoff drawn (slots)"),
    (Mark::Delivery, "delivered"),
    (Mark::Drop, "dropped"),
    (Mark::Error, "frame error"),
];

const HATCHING: &str = r##"<defs><pattern id="collision" width="6" height="6" patternUnits="userSpaceOnUse" patternTransform="rotate(45)"><rect width="6" height="6" fill="#c8371e"/><rect width="1.5" height="6" fill="#f3c0b5"/></pattern></defs>"##;

struct Canvas {
    elements: Vec<String>,
    /// The pixels in a unit of the model's time.
    scale: f64,
}

pub(super) fn timeline(record: &Record, case: &Instance, trace: &Trace) -> String {
    let lanes = scenario_lanes::lanes(&case.network, trace).unwrap_or_else(|| lanes(&case.network, trace));
    let mut canvas = Canvas { elements: Vec::new(), scale: (RIGHT - LEFT) / trace.duration.max(1) as f64 };
    let probability = show_probability(&trace.probability.to_string(), trace.probability.to_f64().value());
    let title = match case.illustration {
        Some(_) => format!("A likely run to the target (probability {probability})"),
        None => format!(
            "The likeliest run to the target under the worst-case scheduler (probability {probability})"
        ),
    };
    canvas.text((MARGIN, 26.0), r#"font-size="15" font-weight="bold""#, &title);
    let mut top = 28.0;
    for line in captions(record, case).iter().flat_map(|caption| wrapped(caption)) {
        top += LINE;
        canvas.text((MARGIN, top), r##"fill="#555""##, &line);
    }
    top += 8.0;
    let bottom = top + LANE * lanes.len() as f64 + 12.0;
    canvas.axis(top + 8.0, bottom, trace.duration.saturating_mul(case.unit), case.unit);
    (1..).zip(&lanes).for_each(|(row, lane)| canvas.lane(top + LANE * f64::from(row), lane));
    let height = canvas.legend(bottom + 62.0, &lanes) + MARGIN;
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" viewBox=\"0 0 {WIDTH} {height}\" \
         font-family=\"Helvetica, Arial, sans-serif\" font-size=\"13\" fill=\"{INK}\" role=\"img\">\n<title>{title}</title>\n\
         {HATCHING}\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{}\n</svg>\n",
        canvas.elements.join("\n")
    )
}

fn captions(record: &Record, case: &Instance) -> Vec<String> {
    let constants = record.constants.iter().map(|(name, value)| format!("{name} = {}", show(value)));
    let constants = Some(constants.collect::<Vec<_>>().join(" and ")).filter(|it| !it.is_empty());
    let setting = constants.map(|constants| format!("With {constants}: ")).unwrap_or_default();
    let result = format!("{setting}{} is {}", record.title(), record.shown_value());
    let mut locations = case.network.automata.iter().flat_map(|automaton| &automaton.locations);
    let is_reduced =
        case.illustration.is_none() && !locations.any(|location| location.name == Place::WaitForAck.name());
    let caution =
        is_reduced.then(|| "this model shortens or moves some waits; the model abs shows them all".into());
    let remarks: Vec<_> =
        [record.shown_model()].into_iter().chain(case.notes.clone()).chain(caution).collect();
    vec![result, remarks.join("; ")]
}

fn wrapped(text: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut().filter(|line| width_of(line) + width_of(word) < WIDTH - 2.0 * MARGIN) {
            Some(line) => line.extend([" ", word]),
            None => lines.push(word.into()),
        }
    }
    lines
}

fn width_of(text: &str) -> f64 {
    text.chars().count() as f64 * CHARACTER
}

impl Canvas {
    fn x(&self, time: u64) -> f64 {
        LEFT + time as f64 * self.scale
    }

    fn text(&mut self, (x, y): (f64, f64), style: &str, text: &str) {
        self.elements.push(format!(r#"<text x="{x:.1}" y="{y:.1}" {style}>{}</text>"#, escape(text)));
    }

    fn path(&mut self, (x, y): (f64, f64), commands: &str, colour: &str) {
        self.elements.push(format!(r#"<path d="M{x:.1} {y:.1}{commands}" fill="none" stroke="{colour}"/>"#));
    }

    fn bar(&mut self, (x, base): (f64, f64), (width, height): (f64, f64), colour: &str) {
        let (y, height) = if height < 0.0 { (base + 1.0, -height) } else { (base - height, height) };
        self.elements.push(format!(
            r#"<rect x="{x:.2}" y="{y}" width="{width:.2}" height="{height}" fill="{colour}"/>"#
        ));
    }

    /// A mark at a point on the base of a lane.
    fn mark(&mut self, (x, y): (f64, f64), mark: Mark) {
        let stroked = |colour: &str| format!(r#"fill="none" stroke="{colour}" stroke-width="2""#);
        let (commands, style) = match mark {
            Mark::Arrival => ("m0 2l-4 8h8z", r##"fill="#fff" stroke="#222""##.into()),
            Mark::Draw(_) => ("m0 -19l-3.5 -7h7z", String::new()),
            Mark::Delivery => ("m5 -10l4 4l7 -10", stroked("#007a59")),
            Mark::Drop => ("m4 -17l10 10m0 -10l-10 10", stroked("#c8371e")),
            Mark::Error => ("m8 -28l-5 10h7l-5 10", stroked("#c8371e")),
        };
        self.elements.push(format!(r#"<path d="M{x:.1} {y:.1}{commands}" {style}/>"#));
        if let Mark::Draw(Some(slots)) = mark {
            self.text((x, y - 29.0), r#"text-anchor="middle" font-size="11""#, &slots.to_string());
        }
    }

    fn axis(&mut self, top: f64, bottom: f64, microseconds: u64, unit: u64) {
        let steps = (0..19).flat_map(|power| [1, 2, 5].map(|digit| digit * 10_u64.pow(power)));
        let step = steps.into_iter().find(|step| microseconds / step <= 12).unwrap_or(u64::MAX);
        for tick in (0..=microseconds / step).map(|count| count * step) {
            let x = LEFT + tick as f64 / unit as f64 * self.scale;
            self.path((x, top), &format!("V{bottom}"), FAINT);
            self.path((x, bottom), "v5", INK);
            self.text((x, bottom + 19.0), r#"text-anchor="middle""#, &tick.to_string());
        }
        self.path((LEFT, bottom), &format!("H{RIGHT}"), INK);
        self.text(((LEFT + RIGHT) / 2.0, bottom + 37.0), r#"text-anchor="middle""#, "time (µs)");
    }

    fn lane(&mut self, base: f64, lane: &Lane) {
        self.text((LEFT - 12.0, base - 5.0), r#"text-anchor="end""#, &lane.name);
        self.path((LEFT, base + 0.5), &format!("H{RIGHT}"), "#999");
        for span in &lane.spans {
            let Some(&(.., colour, height)) = LOOKS.iter().find(|look| look.0 == span.activity) else {
                continue;
            };
            let (x, width) = (self.x(span.from), self.x(span.to) - self.x(span.from));
            self.bar((x, base), (width, height), colour);
            if let Some(label) =
                span.slots.map(|slots| format!("at {slots}")).filter(|it| width_of(it) < width)
            {
                self.text((x + width / 2.0, base - 4.5), r#"text-anchor="middle" font-size="11""#, &label);
            }
        }
        lane.marks.iter().for_each(|&(time, mark)| self.mark((self.x(time), base), mark));
    }

    /// Lists what occurs. Returns where it ends.
    fn legend(&mut self, top: f64, lanes: &[Lane]) -> f64 {
        let mut cursor = (LEFT, top);
        let mut entry = |canvas: &mut Canvas, name: &str| {
            let width = 34.0 + width_of(name);
            if cursor.0 + width > WIDTH {
                cursor = (LEFT, cursor.1 + 24.0);
            }
            canvas.text((cursor.0 + 24.0, cursor.1), "", name);
            let corner = cursor;
            cursor.0 += width;
            corner
        };
        let occurs =
            |activity| lanes.iter().flat_map(|lane| &lane.spans).any(|span| span.activity == activity);
        for (_, name, colour, height) in LOOKS.into_iter().filter(|look| occurs(look.0)) {
            let (x, y) = entry(self, name);
            self.bar((x, y + 1.0), (18.0, (height.abs() * 0.6).ceil()), colour);
        }
        let marks = || lanes.iter().flat_map(|lane| &lane.marks).map(|(_, mark)| discriminant(mark));
        for (mark, name) in MARKS.into_iter().filter(|(mark, _)| marks().any(|it| it == discriminant(mark))) {
            let (x, y) = entry(self, name);
            let (right, down) = match mark {
                Mark::Arrival => (9.0, -10.0),
                Mark::Draw(_) => (9.0, 18.0),
                Mark::Delivery | Mark::Drop => (0.0, 7.0),
                Mark::Error => (2.0, 14.0),
            };
            self.mark((x + right, y + down), mark);
        }
        cursor.1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_stays_text() {
        let mut canvas = Canvas { elements: Vec::new(), scale: 1.0 };
        canvas.text((0.0, 0.0), "", "<script>&");
        assert!(canvas.elements[0].ends_with(">&lt;script&gt;&amp;</text>"));
    }
}
