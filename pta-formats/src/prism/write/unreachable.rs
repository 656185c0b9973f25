//! What PRISM's symbolic engines demand of states that no run reaches.
//!
//! They refuse a model if any valuation that satisfies a guard makes an update leave its range, or gives no
//! distribution, or gives a reward that is not finite. So each such expression gets a harmless value there, behind
//! a test that fails when it is evaluated. The error remains for every tool that evaluates reachable states one by
//! one, and the symbolic engines see only the harmless value.

use std::collections::BTreeMap;

use pta_core::{BinaryOp, Domain, Edge, Expr, Network, Range, Rational, Term, UnaryOp, Update, Value, VarId};

use crate::lower::{count_valuations, one_of, valuations};

/// How many valuations are tried for one expression, and for all together. The rest is written as it is.
const MAX_VALUATIONS: usize = 10_000;
const MAX_TOTAL_VALUATIONS: usize = 1_000_000;

/// A distribution may miss 1 by the inverse of this.
const INVERSE_TOLERANCE: u32 = 100_000;

/// The ranges that a condition has narrowed.
type Narrowed = BTreeMap<VarId, Range>;

/// The same model, in which no valuation offends. Its automata must have one location each, and no draws.
pub(super) fn harmless_everywhere(network: &Network) -> Network {
    let mut declared = network.clone();
    declared.variables.iter_mut().for_each(widen);
    let mut changed = declared.clone();
    let mut guard = Guard { original: network, declared: &declared, room: MAX_TOTAL_VALUATIONS };
    for edge in changed.automata.iter_mut().flat_map(|automaton| &mut automaton.edges) {
        guard.updates(edge);
        guard.probabilities(edge);
        edge.rewards.iter_mut().for_each(|(_, earned)| *earned = guard.reward(earned));
    }
    for structure in &mut changed.rewards {
        structure.rate = guard.reward(&structure.rate);
        structure.transitions.iter_mut().for_each(|(_, earned)| *earned = guard.reward(earned));
    }
    changed
}

/// PRISM takes no range of one value, and none whose length leaves 32 bits unless it is `int`.
fn widen(variable: &mut pta_core::Variable) {
    let (Domain::Int(range), most) = (&mut variable.domain, i64::from(i32::MAX)) else { return };
    if let Some(only) = range.single() {
        variable.initial = Some(only);
        *range = if only < most { Range::new(only, only + 1) } else { Range::new(only - 1, only) };
    } else if range.max - range.min >= most && variable.initial.is_some() {
        *range = Range::new(i32::MIN.into(), most);
    }
}

/// An error where it is evaluated, and `harmless` to the symbolic engines. `other` must be a different value.
fn failing(culprit: &Expr, harmless: i64, other: i64) -> Expr {
    Expr::ite(Expr::binary(BinaryOp::Fail, Expr::int(0), culprit.clone()).equals(0), other, harmless)
}

struct Guard<'a> {
    original: &'a Network,
    /// With the ranges that are written.
    declared: &'a Network,
    room: usize,
}

impl Guard<'_> {
    fn updates(&self, edge: &mut Edge) {
        let mut known = Narrowed::new();
        self.narrow(&mut known, &edge.guard, true);
        for assignment in edge.branches.iter_mut().flat_map(|branch| &mut branch.assignments) {
            let id = assignment.variable;
            let (Domain::Int(allowed), Update::Set(value)) =
                (self.original[id].domain, &mut assignment.update)
            else {
                continue;
            };
            let possible = self.range(value, &known).unwrap_or(Range::new(i32::MIN.into(), i32::MAX.into()));
            let tests = [
                (possible.min < allowed.min).then(|| (&*value).at_least(allowed.min)),
                (possible.max > allowed.max).then(|| (&*value).at_most(allowed.max)),
            ];
            let Range { min, max } = self.declared[id].domain.range();
            let fits = Expr::all(tests.into_iter().flatten());
            *value = Expr::ite(fits, &*value, failing(&id.into(), min, max));
        }
    }

    /// [`Expr::range`], knowing also which way the conditions of `? :` went.
    fn range(&self, expr: &Expr, known: &Narrowed) -> Option<Range> {
        let Expr::Ite(operands) = expr else {
            return expr.range(&|id| known.get(&id).copied().unwrap_or(self.declared[id].domain.range()));
        };
        let [then, otherwise] = [(true, &operands[1]), (false, &operands[2])].map(|(holds, value)| {
            let mut known = known.clone();
            self.narrow(&mut known, &operands[0], holds);
            self.range(value, &known)
        });
        Some(Range::new(then?.min.min(otherwise?.min), then?.max.max(otherwise?.max)))
    }

    /// Adds the bounds on single variables that follow if the condition has the given truth value.
    fn narrow(&self, known: &mut Narrowed, condition: &Expr, holds: bool) {
        match condition {
            Expr::Unary(UnaryOp::Not, operand) => self.narrow(known, operand, !holds),
            Expr::Binary(op, operands) if *op == if holds { BinaryOp::And } else { BinaryOp::Or } => {
                operands.iter().for_each(|operand| self.narrow(known, operand, holds));
            }
            Expr::Binary(op, operands) if op.is_comparison() && !self.declared.mentions_clock(condition) => {
                let op = if holds { Some(*op) } else { op.negated() };
                self.bound(known, &operands[0], op, &operands[1]);
                self.bound(known, &operands[1], op.and_then(BinaryOp::mirrored), &operands[0]);
            }
            _ => {}
        }
    }

    fn bound(&self, known: &mut Narrowed, left: &Expr, op: Option<BinaryOp>, right: &Expr) -> Option<()> {
        let &Expr::Var(id) = left else { return None };
        let (Range { min, max }, other) = (self.range(left, known)?, self.range(right, known)?);
        let (low, high) = match op? {
            BinaryOp::Lt => (min, other.max - 1),
            BinaryOp::Le => (min, other.max),
            BinaryOp::Gt => (other.min + 1, max),
            BinaryOp::Ge => (other.min, max),
            BinaryOp::Eq => (other.min, other.max),
            _ => (min + i64::from(other.single()? == min), max - i64::from(other.single()? == max)),
        };
        let (min, max) = (min.max(low), max.min(high));
        (min <= max).then(|| known.insert(id, Range::new(min, max))).map(drop)
    }

    fn probabilities(&mut self, edge: &mut Edge) {
        let probabilities: Vec<&Expr> = edge.branches.iter().map(|branch| &branch.probability).collect();
        let has_rates = self.original.kind.has_rates();
        let is_distribution = |values: &[Rational]| {
            let excess =
                values.iter().fold(-Rational::ONE, |sum, it| sum + it) * Rational::from(INVERSE_TOLERANCE);
            values.iter().all(|it| *it >= Rational::ZERO)
                && (has_rates || (-Rational::ONE..=Rational::ONE).contains(&excess))
        };
        let Some(offends) = self.offending(&edge.guard, &probabilities, is_distribution) else { return };
        for (position, branch) in edge.branches.iter_mut().enumerate() {
            let harmless = if position == 0 { failing(&offends, 1, 0) } else { Expr::int(0) };
            branch.probability = Expr::ite(&offends, harmless, &branch.probability);
        }
    }

    fn reward(&mut self, earned: &Expr) -> Expr {
        use BinaryOp::{Add, Div, Fail, Log, Mod, Pow};
        if let Expr::Binary(Add, _) = earned {
            return earned.map_operands(|term| self.reward(term));
        }
        let is_partial =
            earned.contains(&mut |part| matches!(part, Expr::Binary(Div | Fail | Log | Mod | Pow, _)));
        match is_partial.then(|| self.offending(&Expr::TRUE, &[earned], |_| true)).flatten() {
            Some(offends) => Expr::ite(&offends, failing(&offends, 0, 1), earned),
            None => earned.clone(),
        }
    }

    /// The condition under which the guard may hold while the numbers are undefined or not valid, if there is one.
    fn offending(
        &mut self,
        guard: &Expr,
        numbers: &[&Expr],
        is_valid: impl Fn(&[Rational]) -> bool,
    ) -> Option<Expr> {
        let network = self.declared;
        let mut read: Vec<VarId> = numbers.iter().flat_map(|number| number.variables()).collect();
        read.sort_unstable();
        read.dedup();
        let count = Some(count_valuations(network, &read))
            .filter(|&count| count <= MAX_VALUATIONS && !read.is_empty())?;
        self.room = self.room.checked_sub(count)?;
        let mut offending = valuations(network, &read);
        offending.retain(|valuation| {
            let value_of = |id: VarId| -> Option<Value> {
                Some(network[id].domain.value(valuation[read.binary_search(&id).ok()?]))
            };
            let values: Option<Vec<Rational>> =
                numbers.iter().map(|number| number.evaluate(&mut { value_of }).ok()?.as_rational()).collect();
            !values.is_some_and(|values| is_valid(&values))
                && guard.substitute(&|id| value_of(id).map(Expr::Const)) != Expr::FALSE
        });
        (!offending.is_empty()).then(|| one_of(network, &read, &offending))
    }
}
