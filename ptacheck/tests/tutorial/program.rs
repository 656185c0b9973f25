use std::path::Path;

use ptacheck::{Input, Request, Resources, Sweep, report};

pub fn main() -> Result<(), Box<dyn std::error::Error>> {
    let input = Input::read(Path::new("sensor.prism"), Some(Path::new("sensor.props")))?;
    let (mut request, resources) = (Request::default(), Resources::available());

    let sweep = Sweep::new(input.clone(), "TRIES=1:3,T=0:14".parse()?).select("worst");
    let records = sweep.run(&request.options, &resources)?;
    assert_eq!(records[40].number(), Some(0.96));
    std::fs::write("sensor.svg", report::plot(&records)?)?;

    request.trace = true;
    let gives_up = Sweep::new(input.with_property("Pmax=? [ F s=4 ]"), "TRIES=2".parse()?);
    let replies = gives_up.answer(&request, &resources)?;
    println!("{}", replies[0].record.shown_trace().ok_or("there is no trace")?);
    Ok(())
}
