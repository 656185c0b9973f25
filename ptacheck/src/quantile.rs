//! The least deadline at which a probability gets to a level.

use pta_core::{BinaryOp, Expr, Formula, Network, Query, Rational};

use crate::curve::rough_curve;
use crate::{Answer, Error, Estimate, Limit, Options, Resources, Work, check_within};

const FIRST_HORIZON: u64 = 1 << 11;
/// Past this many deadlines, a curve has only some of them.
const MAX_POINTS: u64 = 1 << 16;
const LAST_HORIZON: u64 = 1 << 40;

/// `query` is an until without a bound. The result is infinite if no deadline is enough.
pub(crate) fn least_deadline(
    network: &Network,
    query: &Query,
    level: &Rational,
    options: &Options,
    resources: &Resources,
) -> Result<Answer, Error> {
    let mut search =
        Search { network, query, level, options, resources, work: Work::new(), least: 0, most: None };
    let (lower, stopped) = match search.run() {
        Ok(true) => (search.least as f64, None),
        Ok(false) => (f64::INFINITY, None),
        Err(Error::Limit(limit)) => (search.least as f64, Some(limit)),
        Err(error) => return Err(error),
    };
    let upper = search.most.map_or(f64::INFINITY, |most| most as f64);
    let exact = search.most.filter(|&most| most == search.least).map(Rational::from);
    Ok(Answer::number(Estimate { lower, upper, exact }, stopped, search.work))
}

struct Search<'a> {
    network: &'a Network,
    query: &'a Query,
    level: &'a Rational,
    options: &'a Options,
    resources: &'a Resources,
    work: Work,
    /// What is known of the deadline.
    least: u64,
    most: Option<u64>,
}

impl Search<'_> {
    /// Returns whether there is such a deadline.
    fn run(&mut self) -> Result<bool, Error> {
        if !self.reaches_level(self.query.clone())? {
            return Ok(false);
        }
        let mut horizon = FIRST_HORIZON;
        while self.most.is_none() {
            if horizon > LAST_HORIZON {
                return Err(Limit::Size.into());
            }
            self.narrow_by_curve(horizon)?;
            if self.most.is_none() && self.least <= horizon {
                self.decide(horizon)?;
            }
            horizon *= 2;
        }
        let precision = if self.options.exact { 0.0 } else { self.options.precision };
        while let Some(most) =
            self.most.filter(|most| (most - self.least) as f64 > precision * self.least as f64)
        {
            self.decide(self.least.midpoint(most))?;
        }
        Ok(true)
    }

    fn narrow_by_curve(&mut self, horizon: u64) -> Result<(), Error> {
        let step = (horizon / MAX_POINTS).max(1);
        let deadlines =
            Vec::from_iter((self.least.div_ceil(step)..=horizon / step).map(|count| count * step));
        let options = Options { exact: false, ..self.options.clone() };
        let answers =
            rough_curve(self.network, self.query, &deadlines, &options, self.resources)?.unwrap_or_default();
        let is_below = |end: f64| Rational::try_from(end).is_ok_and(|end| end < *self.level);
        for (&deadline, estimate) in deadlines.iter().zip(answers.iter().filter_map(Answer::estimate)) {
            if is_below(estimate.upper) {
                self.least = deadline + 1;
            } else if !is_below(estimate.lower) {
                self.most.get_or_insert(deadline);
            }
        }
        answers.into_iter().take(1).for_each(|answer| self.count(answer.work));
        Ok(())
    }

    fn decide(&mut self, deadline: u64) -> Result<(), Error> {
        match self.reaches_level(self.query.clone().within(deadline))? {
            true => self.most = Some(deadline),
            false => self.least = deadline + 1,
        }
        Ok(())
    }

    fn reaches_level(&mut self, query: Query) -> Result<bool, Error> {
        let comparison = Formula::binary(BinaryOp::Ge, query.into(), Expr::from(self.level.clone()).into());
        let answer = check_within(self.network, comparison, self.options, self.resources)?;
        let truth = answer.truth().ok_or(answer.stopped.unwrap_or(Limit::Size));
        self.count(answer.work);
        Ok(truth?)
    }

    fn count(&mut self, work: Work) {
        let earlier = std::mem::replace(&mut self.work, work);
        self.work.add(&earlier);
    }
}
