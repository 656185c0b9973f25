//! Finding the tasks that lie on one deadline curve.
//!
//! Grouping is only a guess from two samples. Each member is compared with the first before it joins the curve.

use indexmap::IndexMap;
use pta_core::{Objective, Query, Rational, Value};

use super::task::{Batch, Instance};
use crate::moments;

/// The query and its deadline, if it is a probability with a closed upper bound and no lower one.
pub(super) fn deadline_query(instance: &Instance) -> Option<(Query, u64)> {
    let query = instance
        .network
        .expand_labels(&instance.formula)
        .as_plain_query()
        .filter(|_| instance.others.is_empty() && instance.halves.is_none())?;
    let (Objective::Until { window, .. } | Objective::Globally { window, .. }) = query.objective else {
        return None;
    };
    Some((query, window.to.filter(|_| window.from == 0 && !window.strict)?))
}

/// The query of a ctmc, and its time.
pub(super) fn moment_query(instance: &Instance) -> Option<(Query, Rational)> {
    moments::split(&instance.network, instance.network.expand_labels(&instance.formula).as_plain_query()?)
}

/// The query without its deadline or time.
pub(super) fn shape(instance: &Instance) -> Option<Query> {
    deadline_query(instance).map(|(query, _)| query.within(0)).or_else(|| Some(moment_query(instance)?.0))
}

pub(super) fn differ_only_in_deadline(left: &Instance, right: &Instance) -> bool {
    shape(left).is_some_and(|query| Some(query) == shape(right)) && left.network == right.network
}

/// The tasks in groups, each of which is probably one curve, or is a single task.
pub(super) fn groups(batch: &Batch, indices: &[usize]) -> Vec<Vec<usize>> {
    let property = |index: usize| (&batch.tasks[index].name, &batch.tasks[index].property);
    let runs = indices.chunk_by(|&left, &right| property(left) == property(right));
    let singles = |run: &[usize]| run.iter().map(|&index| vec![index]).collect();
    runs.flat_map(|run| curves(batch, run).unwrap_or_else(|| singles(run))).collect()
}

fn curves(batch: &Batch, run: &[usize]) -> Option<Vec<Vec<usize>>> {
    let along = |axis: usize| {
        let mut lines: IndexMap<Vec<&Value>, Vec<usize>> = IndexMap::new();
        for &index in run {
            let others =
                batch.tasks[index].constants.iter().enumerate().filter(|(position, _)| *position != axis);
            lines.entry(others.map(|(_, (_, value))| value).collect()).or_default().push(index);
        }
        let &[.., one, other] = &lines.values().find(|line| line.len() > 1)?[..] else { return None };
        let (one, other) = ((batch.instance)(one).ok()?, (batch.instance)(other).ok()?);
        differ_only_in_deadline(&one, &other).then(|| lines.into_values().collect())
    };
    (0..batch.tasks[run[0]].constants.len()).rev().find_map(along)
}
