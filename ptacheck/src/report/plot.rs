//! Drawing charts as SVG. Lines differ in colour and in marker, so that they survive printing in grey.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::axis::Axis;
use super::chart::{Chart, Height, MAX_SERIES, Series, charts};
use super::text::printable;
use crate::{Failure, Record};

/// Plotters places things on whole units, so the drawing is made this much larger than it is shown.
const FINE: i32 = 4;
const WIDTH: i32 = 680;
const HEADER: i32 = 52;
const BODY: i32 = 340;
const LINE_HEIGHT: i32 = 20;
/// A line with more points than this gets a marker on only some of them.
const MAX_MARKERS: usize = 30;
const FONT: &str = "Helvetica, Arial, sans-serif";
const INK: RGBColor = RGBColor(0x22, 0x22, 0x22);
const FAINT: RGBColor = RGBColor(0x66, 0x66, 0x66);
/// After Okabe and Ito's palette, which colour-blind readers can tell apart.
const COLOURS: [RGBColor; MAX_SERIES] = [
    RGBColor(0x00, 0x72, 0xb2),
    RGBColor(0xd5, 0x5e, 0x00),
    RGBColor(0x00, 0x9e, 0x73),
    RGBColor(0xcc, 0x79, 0xa7),
    RGBColor(0xe6, 0x9f, 0x00),
    RGBColor(0x56, 0xb4, 0xe9),
    RGBColor(0x00, 0x00, 0x00),
    RGBColor(0x88, 0x88, 0x88),
];

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

/// An SVG drawing with all charts of the results, one below the other.
pub fn plot(records: &[Record]) -> Result<String, Failure> {
    match &charts(records)[..] {
        [] => {
            Err(Failure::input("there is nothing to plot: no numeric result varies with a numeric constant"))
        }
        charts => render(charts),
    }
}

pub(super) fn render(charts: &[Chart]) -> Result<String, Failure> {
    let layouts: Vec<Layout> = charts.iter().map(Layout::new).collect();
    let height: i32 = layouts.iter().map(Layout::height).sum();
    let size = ((WIDTH * FINE) as u32, (height * FINE) as u32);
    let mut svg = String::new();
    let draw = |mut rest: Area| {
        rest.fill(&WHITE)?;
        for layout in &layouts {
            let (area, below) = rest.split_vertically(layout.height() * FINE);
            layout.draw(&area)?;
            rest = below;
        }
        rest.present()
    };
    draw(SVGBackend::with_string(&mut svg, size).into_drawing_area()).map_err(Failure::input)?;
    let shown = format!("width=\"{WIDTH}\" height=\"{height}\" stroke-linejoin=\"round\"");
    Ok(svg.replacen(&format!("width=\"{}\" height=\"{}\"", size.0, size.1), &shown, 1))
}

struct Layout<'a> {
    chart: &'a Chart,
    x: Axis,
    y: Axis,
    legend_columns: usize,
    legend_width: usize,
    notes: Vec<&'static str>,
}

impl<'a> Layout<'a> {
    fn new(chart: &'a Chart) -> Self {
        let marks = || chart.series.iter().flat_map(|series| &series.marks);
        let heights: Vec<f64> = marks()
            .flat_map(|mark| match mark.y {
                Height::Value(value) => vec![value],
                Height::Between(lower, upper) => vec![lower, upper],
                Height::Estimate(value, ends) => ends.into_iter().flatten().chain([value]).collect(),
                Height::Missing => Vec::new(),
            })
            .collect();
        let (x, y) =
            (Axis::horizontal(&marks().map(|mark| mark.x).collect::<Vec<_>>()), Axis::vertical(&heights));
        let note = |mark: &super::chart::Mark| match mark.y {
            Height::Value(0.0) if y.is_logarithmic => Some("Values of 0 lie off the logarithmic axis."),
            Height::Value(_) => None,
            Height::Between(..) => Some("A bar spans the bounds of a result that reached a limit."),
            Height::Estimate(..) => Some(
                "Estimates come from simulation and are not guaranteed. A bar spans a confidence interval.",
            ),
            Height::Missing => Some("Infinite and missing values are left out."),
        };
        let mut notes: Vec<&str> = marks().filter_map(note).collect();
        notes.sort_unstable();
        notes.dedup();
        let longest = chart.series.iter().map(|series| series.label.chars().count()).max().unwrap_or(0);
        let legend_width = 52 + 7 * longest;
        let legend_columns = if longest == 0 { 0 } else { (590 / legend_width).max(1) };
        Layout { chart, x, y, legend_columns, legend_width, notes }
    }

    fn legend_rows(&self) -> i32 {
        if self.legend_columns == 0 {
            0
        } else {
            self.chart.series.len().div_ceil(self.legend_columns) as i32
        }
    }

    fn height(&self) -> i32 {
        HEADER + BODY + (self.legend_rows() + self.notes.len() as i32) * LINE_HEIGHT + 10
    }

    fn draw(&self, area: &Area) -> Drawn {
        let left = 40 + 7 * self.y.label_length() as i32;
        let title_height = if self.chart.subtitle.is_empty() { 34 } else { 18 };
        write(area, &self.chart.title, (left, title_height), 15, INK)?;
        write(area, &self.chart.subtitle, (left, 37), 12, FAINT)?;
        let body = area.clone().shrink((0, HEADER * FINE), (WIDTH * FINE, BODY * FINE));
        let mut frame = ChartBuilder::on(&body)
            .margin_top(4 * FINE)
            .margin_right(24 * FINE)
            .margin_left(8 * FINE)
            .margin_bottom(6 * FINE)
            .x_label_area_size(42 * FINE)
            .y_label_area_size((left - 8) * FINE)
            .build_cartesian_2d(self.x.clone(), self.y.clone())?;
        frame
            .configure_mesh()
            .bold_line_style(RGBColor(0xe6, 0xe6, 0xe6).stroke_width(FINE as u32 * 3 / 4))
            .axis_style(INK.stroke_width(FINE as u32))
            .set_all_tick_mark_size(4 * FINE)
            .label_style(font(12, INK))
            .axis_desc_style(font(13, INK))
            .x_desc(printable(&self.chart.x_name))
            .y_desc(self.chart.y_name)
            .draw()?;
        let origin = area.get_base_pixel();
        let place = |x: f64, y: f64| {
            let (x, y) = frame.backend_coord(&(x, y));
            (x - origin.0, y - origin.1)
        };
        for (number, series) in self.chart.series.iter().enumerate() {
            self.draw_series(area, number, series, &place)?;
        }
        self.draw_legend(area, left)
    }

    fn draw_series(
        &self,
        area: &Area,
        number: usize,
        series: &Series,
        place: &dyn Fn(f64, f64) -> (i32, i32),
    ) -> Drawn {
        let mut points = Vec::new();
        for mark in &series.marks {
            if let Height::Between(lower, upper) | Height::Estimate(_, Some([lower, upper])) = mark.y {
                let ((x, bottom), (_, top), cap) = (place(mark.x, lower), place(mark.x, upper), 4 * FINE);
                let bar = [(-cap, top), (cap, top), (0, top), (0, bottom), (-cap, bottom), (cap, bottom)];
                line(area, number, bar.map(|(offset, y)| (x + offset, y)).into())?;
            }
            points.push(match mark.y {
                Height::Value(value) | Height::Estimate(value, _)
                    if value > 0.0 || !self.y.is_logarithmic =>
                {
                    Some(place(mark.x, value))
                }
                _ => None,
            });
        }
        let stride = points.len().div_ceil(MAX_MARKERS).max(1);
        for run in points.split(Option::is_none).filter(|run| !run.is_empty()) {
            line(area, number, run.iter().flatten().copied().collect())?;
            run.iter().flatten().step_by(stride).try_for_each(|&point| marker(area, number, point))?;
        }
        Ok(())
    }

    fn draw_legend(&self, area: &Area, left: i32) -> Drawn {
        let row = |number: i32| HEADER + BODY + LINE_HEIGHT * number + LINE_HEIGHT / 2;
        for (number, series) in self.chart.series.iter().enumerate().filter(|_| self.legend_columns > 0) {
            let x = left + (number % self.legend_columns * self.legend_width) as i32;
            let y = row((number / self.legend_columns) as i32);
            line(area, number, vec![(x * FINE, y * FINE), ((x + 26) * FINE, y * FINE)])?;
            marker(area, number, ((x + 13) * FINE, y * FINE))?;
            write(area, &series.label, (x + 32, y), 12, INK)?;
        }
        (self.legend_rows()..)
            .zip(&self.notes)
            .try_for_each(|(number, note)| write(area, note, (left, row(number)), 11, FAINT))
    }
}

fn font(size: i32, colour: RGBColor) -> TextStyle<'static> {
    // Plotters writes font sizes divided by this.
    const SHRINKAGE: f64 = 1.24;
    (FONT, f64::from(size * FINE) * SHRINKAGE).into_font().color(&colour)
}

/// Writes one line, cut short if it would leave the drawing.
fn write(area: &Area, text: &str, (x, y): (i32, i32), size: i32, colour: RGBColor) -> Drawn {
    let room = ((WIDTH - x) * 2 / size).max(1) as usize;
    let mut shown: String = printable(text).chars().take(room).collect();
    if text.chars().count() > room {
        shown.pop();
        shown.push('…');
    }
    area.draw_text(&shown, &font(size, colour).pos(Pos::new(HPos::Left, VPos::Center)), (x * FINE, y * FINE))
}

fn line(area: &Area, number: usize, points: Vec<(i32, i32)>) -> Drawn {
    area.draw(&PathElement::new(points, COLOURS[number].stroke_width(FINE as u32 * 3 / 2)))
}

/// A disc, a square, a triangle or a diamond; from the fifth line on, hollow.
fn marker(area: &Area, number: usize, (x, y): (i32, i32)) -> Drawn {
    let shape = |radius: i32, colour: RGBColor| {
        let corners: &[(i32, i32)] = match number % 4 {
            0 => return area.draw(&Circle::new((x, y), radius, colour.filled())),
            1 => &[(-9, -9), (9, -9), (9, 9), (-9, 9)],
            2 => &[(0, -14), (12, 8), (-12, 8)],
            _ => &[(0, -13), (13, 0), (0, 13), (-13, 0)],
        };
        let corners = corners.iter().map(|(right, down)| (x + right * radius / 10, y + down * radius / 10));
        area.draw(&Polygon::new(corners.collect::<Vec<_>>(), colour.filled()))
    };
    shape(FINE * 7 / 2, COLOURS[number])?;
    if number >= 4 { shape(FINE * 2, WHITE) } else { Ok(()) }
}
