//! One round: a formula's value in a state.
//!
//! As in the expressions of a model, only what decides the result is evaluated. A query is solved when its value
//! is first needed, for the initial states alone if only they ask.

use std::collections::HashMap;
use std::rc::Rc;

use mdp_solver::{Budget, Interest, Limit, StateId, StateSet};
use pta_core::{BinaryOp, EvalError, Expr, FilterOp, Formula, PathFormula, Query, Rational};
use pta_semantics::{Accuracy, Error, check_integer_time};

use super::Stop;
use super::known::Known;
use super::spaces::{Spaces, set_of};
use crate::Printed;
use crate::engine::{Effort, Table};

/// How many values are computed between two looks at the budget.
const BUDGET_PERIOD: usize = 1 << 14;

/// Where a formula is evaluated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum StateRef {
    /// An initial state, by its position in a query's table. Reductions may merge and reorder initial states, so
    /// if there are several, the formula must depend on the state through one query and nothing else.
    Initial(usize),
    /// A state of the full space.
    State(StateId),
}

pub(super) struct Round<'s, 'a, 'f> {
    pub spaces: &'s mut Spaces<'a>,
    pub effort: Effort,
    /// The limit that made some interval wider than asked.
    pub stopped: Option<Limit>,
    /// Whether a solver may stop as soon as it is past the threshold that it is compared with.
    trust_thresholds: bool,
    tables: Vec<(&'f Query<Formula>, Interest, Rc<Table>)>,
    pub filters: HashMap<(FilterOp, *const [Formula; 2]), Known>,
    pub optima: HashMap<*const [Formula; 2], StateSet>,
    pub possible: HashMap<*const PathFormula<Formula>, Rc<StateSet>>,
    /// The `print` filters that have been met, and what they list.
    pub printers: Vec<*const [Formula; 2]>,
    pub printed: Vec<Printed>,
    initial: Option<StateSet>,
    values_computed: usize,
}

impl<'s, 'a, 'f> Round<'s, 'a, 'f> {
    pub fn new(spaces: &'s mut Spaces<'a>, effort: Effort, trust_thresholds: bool) -> Self {
        let (tables, filters, optima, possible, printers, printed) = Default::default();
        Round {
            spaces,
            effort,
            stopped: None,
            trust_thresholds,
            tables,
            filters,
            optima,
            possible,
            printers,
            printed,
            initial: None,
            values_computed: 0,
        }
    }

    pub fn value(&mut self, formula: &'f Formula, place: StateRef) -> Result<Known, Stop> {
        self.values_computed += 1;
        if self.values_computed.is_multiple_of(BUDGET_PERIOD) {
            self.spaces.resources.budget().check(0)?;
        }
        match formula {
            Formula::Atom(expr) => self.atom(expr, place),
            Formula::Initial => match place {
                StateRef::Initial(_) => Ok(true.into()),
                StateRef::State(state) => Ok(self.initial()?.contains(state).into()),
            },
            // In any other model it has been spelt out.
            Formula::Deadlock => Err(crate::engine::unsupported(
                "\"deadlock\" has no meaning in a PTA, where a state with neither a step nor a delay is an error",
            )
            .into()),
            Formula::Query(query) => self.query(query, place, None),
            Formula::Unary(op, operand) => self.value(operand, place)?.unary(*op),
            Formula::Binary(op, operands) => self.binary(*op, operands, place),
            Formula::Ite(operands) => {
                let holds = self.value(&operands[0], place)?.truth()?;
                self.value(&operands[if holds { 1 } else { 2 }], place)
            }
            Formula::Filter(op, operands) => self.filter(*op, operands, place),
            Formula::Exists(path) => self.exists(path, place).map(Known::from),
            Formula::Quantile(quantile) => self.quantile(quantile, place),
            _ => Err(crate::engine::unsupported("this kind of property is not supported").into()),
        }
    }

    fn binary(
        &mut self,
        op: BinaryOp,
        [left, right]: &'f [Formula; 2],
        place: StateRef,
    ) -> Result<Known, Stop> {
        let constant =
            |formula: &Formula| formula.as_atom()?.as_const()?.as_rational().filter(|_| op.is_comparison());
        let mut operand = |formula: &'f Formula, other| match formula {
            Formula::Query(query) => self.query(query, place, constant(other)),
            _ => self.value(formula, place),
        };
        let first = operand(left, right)?;
        match first.as_bool().and_then(|truth| op.short_circuit(truth)) {
            Some(decided) => Ok(decided.into()),
            None => first.binary(op, operand(right, left)?),
        }
    }

    fn atom(&mut self, expr: &Expr, place: StateRef) -> Result<Known, Stop> {
        let network = self.spaces.network;
        let state = if expr.mentions(|_| true) { self.valuation(place)? } else { Vec::new() };
        let mut value_of = |id: pta_core::VarId| Some(network[id].domain.value(*state.get(id.index())?));
        let evaluate = |expr: &Expr| network.evaluate(expr, &state).map(Known::Exactly).map_err(Stop::from);
        let value = match network.evaluate(expr, &state) {
            Err(EvalError::DivisionByZero) => enclose(expr, &evaluate),
            Err(EvalError::CheckFailed) => {
                let cause = network.checks.explain(expr, &mut value_of);
                let cause = cause.unwrap_or_else(|| EvalError::CheckFailed.to_string());
                return Err(Stop::invalid(format!("the property has no value: {cause}")));
            }
            _ if network.is_approximate(expr) => enclose(expr, &evaluate),
            value => value.map(Known::Exactly).map_err(Stop::from),
        };
        value.map_err(|stop| match stop {
            Stop::Failed(fault) if !state.is_empty() => Stop::invalid(format!(
                "{fault}, in `{}` at {}",
                network.show(expr),
                network.show_state(&state)
            )),
            stop => stop,
        })
    }

    pub fn valuation(&mut self, place: StateRef) -> Result<Vec<i64>, Stop> {
        let state = match place {
            StateRef::Initial(_) => self.spaces.start()?.map(|state| state.to_vec()),
            StateRef::State(state) => self.spaces.full()?.valuation(state),
        };
        state.ok_or_else(|| Stop::invalid("the property needs a state that was not stored"))
    }

    pub fn state_at(&mut self, place: StateRef) -> Result<StateId, Stop> {
        match place {
            StateRef::Initial(position) => Ok(self.spaces.full()?.mdp().initial()[position]),
            StateRef::State(state) => Ok(state),
        }
    }

    fn initial(&mut self) -> Result<&StateSet, Stop> {
        let space = self.spaces.full()?;
        Ok(self.initial.get_or_insert_with(|| set_of(&space, space.mdp().initial())))
    }

    /// The states of the full space in which a formula holds.
    pub fn satisfying(&mut self, formula: &'f Formula) -> Result<StateSet, Stop> {
        let space = self.spaces.full()?;
        if let Formula::Atom(expr) = formula {
            self.observe([expr])?;
            return Ok(space.satisfying(expr)?);
        }
        let mut set = StateSet::default();
        for state in space.mdp().states() {
            set.push(self.value(formula, StateRef::State(state))?.truth()?);
        }
        Ok(set)
    }

    /// The value of a query, or with a threshold a stand-in that compares with it alike.
    fn query(
        &mut self,
        query: &'f Query<Formula>,
        place: StateRef,
        threshold: Option<Rational>,
    ) -> Result<Known, Stop> {
        let (interest, index) = match place {
            StateRef::Initial(position) => (Interest::Initial, position),
            StateRef::State(state) => (Interest::All, state.index()),
        };
        Ok(Known::in_table(&*self.table(query, interest, threshold.clone())?, index, threshold.as_ref()))
    }

    pub fn table(
        &mut self,
        query: &'f Query<Formula>,
        interest: Interest,
        threshold: Option<Rational>,
    ) -> Result<Rc<Table>, Stop> {
        let same = |known: &Query<Formula>| std::ptr::eq(known, query) || known == query;
        if let Some((.., table)) =
            self.tables.iter().find(|(known, scope, _)| *scope == interest && same(known))
        {
            return Ok(table.clone());
        }
        let table = match (self.solve(query, interest, threshold), self.stopped, interest) {
            (Err(Stop::Failed(Error::Limit(limit))), _, Interest::Initial)
            | (Err(Stop::Undecided), Some(limit), Interest::Initial) => Table::trivial(query, limit),
            (solved, ..) => solved?,
        };
        self.stopped = self.stopped.or(table.stopped());
        let table = Rc::new(table);
        self.tables.push((query, interest, table.clone()));
        Ok(table)
    }

    fn solve(
        &mut self,
        query: &'f Query<Formula>,
        interest: Interest,
        threshold: Option<Rational>,
    ) -> Result<Table, Stop> {
        self.observe(query.operands().into_iter().filter_map(Formula::as_atom))?;
        let threshold = threshold.filter(|_| self.trust_thresholds);
        let (prepared, interest) = match query.try_map(|operand| operand.as_atom().cloned().ok_or(())) {
            Ok(plain) if interest == Interest::Initial && plain.reward_bounds().len() <= 1 => {
                (self.spaces.reduced(plain, self.effort, threshold.clone())?, interest)
            }
            _ => {
                if query.needs_memory() {
                    check_integer_time(self.spaces.network, &query.map(|_| Expr::TRUE))?;
                }
                self.spaces.full_for(query)?;
                let sets = query.operands().into_iter().map(|operand| self.satisfying(operand));
                let mut sets = sets.collect::<Result<Vec<_>, _>>()?.into_iter();
                let (prepared, interest) =
                    self.spaces.on_full(query.map(|_| sets.next().unwrap_or_default()), interest)?;
                (prepared.into(), interest)
            }
        };
        let mut accuracy = Accuracy::default();
        (accuracy.interest, accuracy.threshold) = (interest, threshold);
        Ok(prepared.solve(self.effort, accuracy, self.spaces.resources)?)
    }

    fn observe<'e>(&mut self, conditions: impl IntoIterator<Item = &'e Expr>) -> Result<(), Error> {
        self.spaces.observe(conditions);
        if self.effort == Effort::Exact { self.spaces.require_exact_numbers() } else { Ok(()) }
    }
}

/// Evaluates on intervals, so that the bounds allow for irrational powers and logarithms, and a value may be infinite.
fn enclose(expr: &Expr, leaf: &dyn Fn(&Expr) -> Result<Known, Stop>) -> Result<Known, Stop> {
    let operand = |index: usize| enclose(&expr.operands()[index], leaf);
    match expr {
        Expr::Const(_) | Expr::Var(_) => leaf(expr),
        Expr::Unary(op, _) => operand(0)?.unary(*op),
        Expr::Ite(_) => operand(if operand(0)?.truth()? { 1 } else { 2 }),
        Expr::Binary(op, _) => {
            let left = operand(0)?;
            let decided = left.as_bool().and_then(|truth| op.short_circuit(truth));
            decided.map_or_else(|| left.binary(*op, operand(1)?), |truth| Ok(truth.into()))
        }
    }
}
