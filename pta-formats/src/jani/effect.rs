//! What a step does: assignments in the order of their indices, turned into simultaneous ones by substitution.

use std::collections::BTreeMap;

use pta_core::{Edge, Expr, LocationId, Term, VarId};

use super::Result;
use super::context::Context;
use super::samples::Sample;
use super::typed::failing_as;

/// An edge whose assignments still have indices and may involve transient variables.
pub struct Draft {
    /// All but the branches.
    pub edge: Edge,
    pub destinations: Vec<Destination>,
    /// In a ctmc.
    pub rate: Option<Expr>,
}

pub struct Destination {
    pub probability: Expr,
    pub target: LocationId,
    pub writes: Vec<Write>,
    /// The samples in the writes, each after the index of its assignment.
    pub samples: Vec<(i64, Sample)>,
}

pub struct Write {
    pub variable: VarId,
    /// The assignment's index.
    pub level: i64,
    /// When it happens; an element of an array is written only if the index selects it.
    pub condition: Expr,
    pub value: Expr,
}

/// What a step has done, in terms of the state that it leaves and of its samples.
#[derive(Default)]
pub struct Effect {
    /// The last value of each variable that was written.
    pub values: BTreeMap<VarId, Expr>,
    /// The values that an assignment with a higher index replaced.
    pub replaced: Vec<(VarId, Expr)>,
    /// In the order in which they are taken.
    pub samples: Vec<Sample>,
}

impl Destination {
    pub fn new(probability: Expr, target: LocationId) -> Destination {
        Destination { probability, target, writes: Vec::new(), samples: Vec::new() }
    }
}

impl Draft {
    pub fn writes(&self) -> impl Iterator<Item = &Write> {
        self.destinations.iter().flat_map(|destination| &destination.writes)
    }

    /// Whether the branch decides the next location.
    pub fn forks(&self) -> bool {
        self.destinations.windows(2).any(|pair| pair[0].target != pair[1].target)
    }
}

/// The value of the case whose condition holds, or else `default`. Evaluation fails where two cases disagree.
pub fn exclusively(context: &Context, variable: VarId, cases: &[(Expr, Expr)], default: Expr) -> Expr {
    let clash = |value: &Expr| {
        let failure =
            context.failure(&(context.setting(variable) + " "), value, " and to another value at once");
        failing_as(context.assignable_type(variable), failure)
    };
    merge(cases, &clash).map_or(default.clone(), |(condition, value)| Expr::ite(condition, value, default))
}

/// Where some case holds, and the value there.
fn merge(cases: &[(Expr, Expr)], clash: &dyn Fn(&Expr) -> Expr) -> Option<(Expr, Expr)> {
    if cases.len() <= 1 {
        return cases.first().cloned();
    }
    let (left, right) = cases.split_at(cases.len() / 2);
    let ((in_left, left), (in_right, right)) = (merge(left, clash)?, merge(right, clash)?);
    let disagree = if left == right { Expr::FALSE } else { &in_right & (&left).differs_from(&right) };
    let value = Expr::ite(&in_left, Expr::ite(disagree, clash(&left), left), right);
    // Both conditions are evaluated, since each may hold the check of an array index.
    let either = match (in_left.as_bool(), in_right.as_bool()) {
        (None, None) => (Expr::ite(in_left, 1, 0) + Expr::ite(in_right, 1, 0)).above(0),
        _ => in_left | in_right,
    };
    Some((either, value))
}

impl Effect {
    /// Carries out the assignments of all who take part in a step.
    pub fn of(context: &Context, destinations: &[&Destination]) -> Result<Effect> {
        let mut writes: Vec<&Write> = destinations.iter().flat_map(|it| &it.writes).collect();
        writes.sort_by_key(|write| (write.level, write.variable));
        let mut effect = Effect::default();
        for level in writes.chunk_by(|a, b| a.level == b.level) {
            let samples = destinations.iter().flat_map(|it| &it.samples);
            for (_, Sample { variable, ends: [low, high] }) in samples.filter(|it| it.0 == level[0].level) {
                let ends = [effect.evaluate(context, low)?, effect.evaluate(context, high)?];
                effect.samples.push(Sample { variable: *variable, ends });
            }
            // All values of one index are computed before any is stored.
            let per_variable = level.chunk_by(|a, b| a.variable == b.variable);
            let values = per_variable.map(|writes| Ok((writes[0].variable, effect.value(context, writes)?)));
            for (variable, value) in values.collect::<Result<Vec<_>>>()? {
                effect.replaced.extend(effect.values.insert(variable, value).map(|old| (variable, old)));
            }
        }
        Ok(effect)
    }

    /// The new value of a variable, given all its assignments at one index.
    fn value(&self, context: &Context, writes: &[&Write]) -> Result<Expr> {
        if let [Write { condition, value, .. }] = writes
            && *condition == Expr::TRUE
        {
            return self.evaluate(context, value);
        }
        let case =
            |it: &&Write| Ok((self.evaluate(context, &it.condition)?, self.evaluate(context, &it.value)?));
        let (variable, cases) = (writes[0].variable, writes.iter().map(case).collect::<Result<Vec<_>>>()?);
        let unchanged = self.evaluate(context, &variable.into())?;
        context.admit(exclusively(context, variable, &cases, unchanged))
    }

    /// The value of an expression after the assignments. A transient variable starts at its initial value.
    pub fn evaluate(&self, context: &Context, expr: &Expr) -> Result<Expr> {
        context.substitute(expr, &|variable| {
            self.values.get(&variable).or_else(|| Some(&context.transient(variable)?.initial)).cloned()
        })
    }
}

/// How the edges of one automaton with one action use variables in their assignments.
#[derive(Default)]
pub struct Footprint {
    /// The lowest index at which each variable is written, and whether all writes are there and unconditional.
    written: BTreeMap<VarId, (i64, bool)>,
    /// The highest index at which each variable is read.
    read: BTreeMap<VarId, i64>,
}

impl Footprint {
    pub fn of(context: &Context, drafts: &[&Draft]) -> Footprint {
        let mut footprint = Footprint::default();
        for destination in drafts.iter().flat_map(|draft| &draft.destinations) {
            for Write { variable, level, condition, value } in &destination.writes {
                let (lowest, plain) = footprint.written.entry(*variable).or_insert((*level, true));
                *plain &=
                    lowest == level && *condition == Expr::TRUE && context.transient(*variable).is_none();
                *lowest = *level.min(lowest);
                footprint.note_reads([condition, value], *level);
            }
            for (level, sample) in &destination.samples {
                footprint.note_reads(sample.ends.each_ref(), *level);
            }
        }
        footprint
    }

    fn note_reads(&mut self, expressions: [&Expr; 2], level: i64) {
        for read in expressions.into_iter().flat_map(Expr::variables) {
            self.read.entry(read).and_modify(|highest| *highest = level.max(*highest)).or_insert(level);
        }
    }

    pub fn writes(&self, variable: VarId) -> bool {
        self.written.contains_key(&variable)
    }

    /// Whether the other's assignments mean something else when these are part of the same step. Two plain
    /// writes at one index do not count: they are a fault that exploration reports by the variable's name.
    pub fn affects(&self, other: &Footprint) -> bool {
        self.written.iter().any(|(variable, &(lowest, plain))| {
            other.read.get(variable).is_some_and(|&highest| highest > lowest)
                || other.written.get(variable).is_some_and(|&theirs| !plain || theirs != (lowest, true))
        })
    }
}
