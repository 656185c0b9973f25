//! The worst of several cases.

use rayon::prelude::*;

use super::task::{Halves, Instance};
use crate::{Answer, Estimate, Failure, Limit, Optimum, Options, Resources};

/// The answer for an instance and its other cases together, and the case with the greatest lower bound.
pub(super) fn greatest<'a>(
    instance: &'a Instance,
    options: &Options,
    resources: &Resources,
) -> Result<(Answer, &'a Instance), Failure> {
    let check = |case: &Instance, resources: &Resources| case.answer(options, resources);
    if instance.others.is_empty() {
        return Ok((check(instance, resources)?, instance));
    }
    let mut resources = resources.clone();
    resources.exiting = false;
    let cases: Vec<&Instance> = instance.cases().collect();
    let mut answers: Vec<Answer> =
        cases.par_iter().map(|case| check(case, &resources)).collect::<Result<_, _>>()?;
    for (answer, case) in
        answers.iter_mut().zip(&cases).filter(|(answer, _)| answer.stopped == Some(Limit::Memory))
    {
        *answer = check(case, &resources)?;
    }

    let estimates: Option<Vec<&Estimate>> = answers.iter().map(Answer::estimate).collect();
    let (winner, estimate) =
        maximum(&estimates.ok_or_else(|| Failure::input("only numbers have a greatest"))?);
    let mut work = answers[winner].work.clone();
    for (_, other) in answers.iter().enumerate().filter(|(position, _)| *position != winner) {
        work.add(&other.work);
    }
    let stopped = answers.iter().find_map(|answer| answer.stopped);
    Ok((Answer::number(estimate, stopped, work), cases[winner]))
}

/// The position of the first estimate with the greatest lower bound, and bounds on the maximum of all.
fn maximum(estimates: &[&Estimate]) -> (usize, Estimate) {
    let rank = |position: usize| (estimates[position].lower, &estimates[position].exact);
    let winner = (1..estimates.len()).fold(0, |best, next| if rank(next) > rank(best) { next } else { best });
    let best = estimates[winner];
    let is_certain = estimates.iter().all(|other| other.exact.is_some() || other.upper <= best.lower);
    let upper = estimates.iter().map(|estimate| estimate.upper).fold(best.upper, f64::max);
    (winner, Estimate { lower: best.lower, upper, exact: best.exact.clone().filter(|_| is_certain) })
}

/// The one case of a family that has the family's value, to within the precision of each answer on the way.
pub(super) fn worst_case(
    family: &Instance,
    answer: &Answer,
    options: &Options,
    resources: &Resources,
) -> Result<Option<Instance>, Failure> {
    let (mut current, mut value) =
        (family.clone(), answer.estimate().filter(|_| answer.stopped.is_none()).cloned());
    while let Some((Halves { worst, split }, whole)) = current.halves.clone().zip(value.clone()) {
        let [first, second] = split()?;
        let answer = first.answer(options, resources)?;
        let Some(part) = answer.estimate().filter(|_| answer.stopped.is_none()) else { return Ok(None) };
        let attains = match (&part.exact, &whole.exact) {
            (Some(part), Some(whole)) => part == whole,
            _ if worst == Optimum::Max => part.upper >= whole.lower,
            _ => part.lower <= whole.upper,
        };
        (current, value) = if attains { (first, Some(part.clone())) } else { (second, value) };
    }
    Ok(value.filter(|_| family.halves.is_some()).map(|_| current))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Rational;

    #[test]
    fn the_maximum_is_exact_only_if_no_other_case_can_exceed_it() {
        let one = Estimate { lower: 1.0, upper: 1.0, exact: Some(Rational::ONE) };
        let between = |lower, upper| Estimate { lower, upper, exact: None };
        assert_eq!(maximum(&[&between(0.2, 0.9), &one]), (1, one.clone()));
        assert_eq!(maximum(&[&one, &between(0.2, 1.5)]), (0, between(1.0, 1.5)));
    }
}
