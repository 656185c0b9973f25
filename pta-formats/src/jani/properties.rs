//! Reading properties.

use pta_core::{
    BinaryOp, Expr, FilterOp, Formula, Objective, Optimum, Query, Rational, RewardSource, TimeSpan, Type,
    UnaryOp, VarId, Window,
};

use super::Result;
use super::context::Context;
use super::expression::Scope;
use super::json::Kind;
use super::linear::{TEMPORAL, is_temporal, operands};
use super::names::Names;
use super::operators::{BINARY_OPERATORS, DERIVED_OPERATORS, FILTERS, UNARY_OPERATORS, operator_named};
use super::rewards::{Rewards, is_zero};
use super::system::Component;
use super::tree::Node;
use super::type_errors::{ill_typed, mismatch};
use super::typed::Scalar;
use crate::Property;
use crate::lower::{complement, opposite};

/// How deeply probabilities, expectations, filters and the operators between them may nest.
const MAX_NESTING: usize = 64;
/// How large the operand of `abs`, `sgn` or `trc` may be, since these repeat it.
const MAX_REPEATED_SIZE: usize = 1000;

pub const BOUNDS: [&str; 3] = ["step-bounds", "time-bounds", "reward-bounds"];

pub fn read_properties<'a>(
    context: &mut Context<'a>,
    components: &[Component<'a>],
    rewards: &mut Rewards,
) -> Result<Vec<Property>> {
    let locals = unambiguous_locals(context, components);
    let mut properties = Vec::new();
    for property in context.root.list("properties")? {
        let name = property.get("name").and_then(Node::as_text);
        let formula = context.attempt(|context| {
            let name = name.unwrap_or("reward");
            PropertyReader { context, locals: &locals, rewards, name, nesting: 0 }
                .property(property.require("expression")?)
        });
        properties.push(Property::new(name.map(Into::into), name.unwrap_or_default(), formula));
    }
    Ok(properties)
}

/// JANI shows properties the global names only. Storm also shows them local ones, and so do we.
fn unambiguous_locals<'a>(context: &Context<'a>, components: &[Component<'a>]) -> Names<'a> {
    let mut names = Names::default();
    for (&name, item) in components.iter().flat_map(|component| &component.names.values) {
        if !context.globals.values.contains_key(name) {
            let ambiguous = || crate::Diagnostic::error(format!("several automata have a variable `{name}`"));
            names.values.entry(name).and_modify(|it| *it = Err(ambiguous())).or_insert_with(|| item.clone());
        }
    }
    names
}

pub struct PropertyReader<'r, 'a> {
    pub context: &'r mut Context<'a>,
    locals: &'r Names<'a>,
    rewards: &'r mut Rewards,
    /// The name for the reward structures that it needs.
    name: &'r str,
    nesting: usize,
}

/// Whether an expression holds more than the values of variables.
fn is_compound(node: Node) -> bool {
    const OPERATORS: [&str; 12] = [
        "filter", "Pmin", "Pmax", "Emin", "Emax", "Smin", "Smax", "∀", "∃", "initial", "deadlock", "timelock",
    ];
    node.descendants()
        .any(|it| it.kind() == Kind::Text && it.key() == "op" && OPERATORS.contains(&it.content()))
}

fn not(formula: Formula) -> Formula {
    Formula::unary(UnaryOp::Not, formula)
}

fn query(optimum: Optimum, objective: Objective<Formula>) -> Formula {
    Formula::Query(Box::new(Query::new(optimum, objective)))
}

/// The pattern with the operand in the place of its variable.
fn applied(pattern: &Expr, operand: &Formula) -> Formula {
    let part = |index: usize| applied(&pattern.operands()[index], operand);
    match pattern {
        Expr::Const(_) => pattern.clone().into(),
        Expr::Var(_) => operand.clone(),
        Expr::Unary(op, _) => Formula::unary(*op, part(0)),
        Expr::Binary(op, _) => Formula::binary(*op, part(0), part(1)),
        Expr::Ite(_) => Formula::ite(part(0), part(1), part(2)),
    }
}

fn size(formula: &Formula) -> usize {
    1 + formula.operands().into_iter().map(size).sum::<usize>()
}

impl<'a> PropertyReader<'_, 'a> {
    pub fn scope(&self) -> Scope<'_, 'a> {
        Scope::new(self.context, Some(self.locals))
    }

    fn is_timed(&self) -> bool {
        !self.context.network.kind.counts_steps()
    }

    /// A result is that of the initial states anyway, so a filter that says no more than this is dropped.
    fn property(&mut self, node: Node<'a>) -> Result<Formula> {
        let over_initial = node.operator() == Some("filter")
            && node.get("states").and_then(Node::operator) == Some("initial");
        if over_initial && node.require("fun")?.text()? == "values" {
            return Ok(self.formula(node.require("values")?)?.0);
        }
        let one_initial = self.context.network.variables.iter().all(|variable| variable.initial.is_some());
        use FilterOp::{Average, Exists, ForAll, Max, Min, Sum};
        Ok(match self.formula(node)?.0 {
            Formula::Filter(Min | Max | Sum | Average | ForAll | Exists, operands)
                if over_initial && one_initial =>
            {
                let [values, _] = *operands;
                values
            }
            formula => formula,
        })
    }

    fn formula(&mut self, node: Node<'a>) -> Result<(Formula, Type)> {
        if !is_compound(node) {
            let ty = self.scope().scalar(node)?.ty;
            return Ok((self.scope().in_state(node, ty)?.into(), ty));
        }
        self.nested(node, |reader| reader.compound(node, node.require("op")?.text()?))
    }

    pub fn nested<T>(&mut self, node: Node<'a>, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.nesting == MAX_NESTING {
            return Err(node.unsupported(format!("a property may nest {MAX_NESTING} levels deep")));
        }
        self.nesting += 1;
        let formula = read(self);
        self.nesting -= 1;
        formula
    }

    fn compound(&mut self, node: Node<'a>, op: &str) -> Result<(Formula, Type)> {
        let optimum = if op.ends_with("min") { Optimum::Min } else { Optimum::Max };
        match op {
            "initial" => Ok((Formula::Initial, Type::Bool)),
            "deadlock" => Ok((Formula::Deadlock, Type::Bool)),
            "filter" => self.filter(node),
            "Pmin" | "Pmax" => Ok((self.probability(optimum, node.require("exp")?)?, Type::Real)),
            "Emin" | "Emax" => Ok((query(optimum, self.expectation(node)?), Type::Real)),
            "Smin" | "Smax" => Ok((query(optimum, self.long_run(node)?), Type::Real)),
            "∃" => Ok((Formula::Exists(self.linear(node.require("exp")?)?.into()), Type::Bool)),
            "∀" => {
                Ok((not(Formula::Exists(self.linear(node.require("exp")?)?.negated().into())), Type::Bool))
            }
            _ if TEMPORAL.contains(&op) => {
                Err(node.error("a path formula belongs in `Pmin`, `Pmax`, `∀` or `∃`"))
            }
            _ => self.operation(node, op),
        }
    }

    fn operation(&mut self, node: Node<'a>, op: &str) -> Result<(Formula, Type)> {
        let mut operand = |key| self.formula(node.require(key)?);
        let (formula, ty) = if let Some(op) = operator_named(&BINARY_OPERATORS, op) {
            let ((left, left_type), (right, right_type)) = (operand("left")?, operand("right")?);
            let ty = op.result_type(left_type, right_type);
            match op {
                // In JANI a power is a real, so its exponent may be negative.
                BinaryOp::Pow => {
                    let base = Formula::binary(BinaryOp::Mul, Expr::int(1).into_real().into(), left);
                    (Formula::binary(op, base, right), ty.and(Some(Type::Real)))
                }
                _ => (Formula::binary(op, left, right), ty),
            }
        } else if let Some(op) = operator_named(&UNARY_OPERATORS, op) {
            let (formula, ty) = operand("exp")?;
            (Formula::unary(op, formula), op.result_type(ty))
        } else if DERIVED_OPERATORS.contains(&op) {
            let (formula, ty) = operand("exp")?;
            if size(&formula) > MAX_REPEATED_SIZE {
                let limit = format!("the operand of `{op}` may expand to {MAX_REPEATED_SIZE} operators");
                return Err(node.unsupported(limit));
            }
            let pattern = Scalar::leaf(VarId::new(0), ty).derived(op).ok_or_else(|| ill_typed(node))?;
            (applied(&pattern.expr, &formula), Some(pattern.ty))
        } else if op == "ite" {
            let (condition, (then, a), (otherwise, b)) = (operand("if")?, operand("then")?, operand("else")?);
            let ty = if a == b { Some(a) } else { BinaryOp::Add.result_type(a, b) };
            (Formula::ite(condition.0, then, otherwise), ty.filter(|_| condition.1 == Type::Bool))
        } else {
            return Err(node.unsupported(format!("the operator `{op}` is not supported here")));
        };
        Ok((formula, ty.ok_or_else(|| ill_typed(node))?))
    }

    pub fn states(&mut self, node: Node<'a>) -> Result<Formula> {
        match self.formula(node)? {
            (formula, Type::Bool) => Ok(formula),
            (_, found) => Err(mismatch(node, Type::Bool, found)),
        }
    }

    fn filter(&mut self, node: Node<'a>) -> Result<(Formula, Type)> {
        let (function, values) = (node.require("fun")?, node.require("values")?);
        let ((formula, found), states) = (self.formula(values)?, self.states(node.require("states")?)?);
        let op = match function.text()? {
            "values" => FilterOp::State,
            name => operator_named(&FILTERS, name)
                .ok_or_else(|| function.unsupported(format!("the filter `{name}` is not supported")))?,
        };
        let (wanted, result) = match op {
            FilterOp::State => (found, found),
            FilterOp::ForAll | FilterOp::Exists => (Type::Bool, Type::Bool),
            FilterOp::Count => (Type::Bool, Type::Int),
            FilterOp::ArgMin | FilterOp::ArgMax => (Type::Real, Type::Bool),
            _ => (Type::Real, Type::Real),
        };
        if (wanted == Type::Bool) != (found == Type::Bool) {
            return Err(mismatch(values, wanted, found));
        }
        Ok((Formula::Filter(op, Box::new([formula, states])), result))
    }

    fn probability(&mut self, optimum: Optimum, mut path: Node<'a>) -> Result<Formula> {
        let mut negated = false;
        while path.operator() == Some("¬") {
            (path, negated) = (path.require("exp")?, !negated);
        }
        if negated {
            return self.probability(opposite(optimum), path).map(complement);
        }
        let Some(op) = path.operator().filter(|op| TEMPORAL.contains(op) && !operands(path).any(is_temporal))
        else {
            return Ok(query(optimum, Objective::Path { formula: self.linear(path)? }));
        };
        path.only(&[&["op", "exp", "left", "right"][..], &BOUNDS].concat())?;
        let (mut span, mut window, mut bounds) = (None, Window::ALWAYS, Vec::new());
        if !path.list("reward-bounds")?.is_empty() {
            bounds = self.reward_bounds(path)?;
        } else if self.context.network.kind.has_rates() {
            span = self.span(path)?;
        } else {
            window = self.window(path)?;
        }
        let (left, right) = match op {
            "F" | "G" => (Expr::TRUE.into(), self.states(path.require("exp")?)?),
            _ => (self.states(path.require("left")?)?, self.states(path.require("right")?)?),
        };
        let until = |optimum, hold, goal| match span.clone() {
            _ if !bounds.is_empty() => {
                query(optimum, Objective::RewardBounded { hold, goal, bounds: bounds.clone() })
            }
            Some(span) => query(optimum, Objective::TimedUntil { hold, goal, span }),
            None => query(optimum, Objective::Until { hold, goal, window }),
        };
        let globally = |safe| match span.clone() {
            _ if !bounds.is_empty() => complement(until(opposite(optimum), Expr::TRUE.into(), not(safe))),
            Some(span) => query(optimum, Objective::TimedGlobally { safe, span }),
            None => query(optimum, Objective::Globally { safe, window }),
        };
        let never = |formula: &Formula| formula.as_atom() == Some(&Expr::FALSE);
        Ok(match op {
            "U" | "F" => until(optimum, left, right),
            "G" => globally(right),
            "R" if never(&left) => globally(right),
            "R" => complement(until(opposite(optimum), not(left), not(right))),
            _ if never(&right) => globally(left),
            _ if window.from > 0
                || bounds.iter().any(|it| !it.is_upper)
                || span.as_ref().is_some_and(|it| !it.from.is_zero()) =>
            {
                return Err(path.unsupported("`W` cannot have a lower bound"));
            }
            _ => {
                let failure = Formula::binary(BinaryOp::And, not(left), not(right.clone()));
                complement(until(opposite(optimum), not(right), failure))
            }
        })
    }

    /// [`PropertyReader::length`] where no reward may measure it.
    pub fn measure(&self, node: Node<'a>, members @ [.., reward]: [&str; 3]) -> Result<Option<Node<'a>>> {
        if !node.list(reward)?.is_empty() {
            return Err(node.unsupported(format!("`{reward}` are not supported here")));
        }
        self.length(node, members)
    }

    /// The member that measures the length of a run: steps, or in a PTA time.
    pub fn length(&self, node: Node<'a>, [steps, time, _]: [&str; 3]) -> Result<Option<Node<'a>>> {
        match (self.is_timed(), node.get(steps), node.get(time)) {
            (true, Some(bound), _) => {
                Err(bound.unsupported("a pta or ctmc can be bounded by time, but not by steps"))
            }
            (false, _, Some(bound)) => Err(bound.error("a model without time can only be bounded by steps")),
            (_, steps, time) => Ok(steps.or(time)),
        }
    }

    fn moment(&self, node: Node<'a>) -> Result<u64> {
        let whole = self.scope().constant(node, Type::Real)?.as_int();
        let whole = whole.ok_or_else(|| node.unsupported("a bound must be an integer"))?;
        whole.try_into().map_err(|_| node.error("a bound cannot be negative"))
    }

    fn real_time(&self, node: Node<'a>) -> Result<Rational> {
        let time = self.scope().constant(node, Type::Real)?.as_rational();
        time.filter(|it| *it >= Rational::ZERO).ok_or_else(|| node.error("a bound cannot be negative"))
    }

    /// The bounds of a path in a ctmc. A step at one given moment has probability 0, so none is strict.
    fn span(&self, path: Node<'a>) -> Result<Option<Box<TimeSpan>>> {
        let interval = self.measure(path, BOUNDS)?.filter(|_| self.context.network.kind.has_rates());
        let Some(interval) = interval else { return Ok(None) };
        interval.only(&["lower", "lower-exclusive", "upper", "upper-exclusive"])?;
        let side = |key| interval.get(key).map(|bound| self.real_time(bound)).transpose();
        let (lower, upper) = (side("lower")?, side("upper")?);
        let (after, before) =
            (lower.is_some() && interval.flag("lower-exclusive")?, interval.flag("upper-exclusive")?);
        let from = lower.unwrap_or_default();
        if upper.as_ref().is_some_and(|to| *to < from || (*to == from && (after || before))) {
            return Err(interval.error("the interval is empty"));
        }
        if after && from.is_zero() {
            return Err(interval.unsupported("an exclusive lower bound of 0 is not supported"));
        }
        Ok((!from.is_zero() || upper.is_some()).then(|| TimeSpan::new(from, upper).into()))
    }

    fn long_run(&mut self, node: Node<'a>) -> Result<Objective<Formula>> {
        node.only(&["op", "exp", "accumulate"])?;
        let value = node.require("exp")?;
        if is_compound(value) || self.scope().scalar(value)?.ty == Type::Bool {
            return Ok(Objective::LongRun { states: self.states(value)? });
        }
        if !node.list("accumulate")?.is_empty() {
            return Ok(Objective::LongRunReward { reward: self.reward(node, false)? });
        }
        // Tools differ on whether steps count then. They do for a variable that stands for a reward structure.
        let (expr, context) = (self.scope().typed(value, Type::Real)?.expr, &*self.context);
        let earning = expr
            .variables()
            .into_iter()
            .find(|id| context.transient(*id).is_some() && context.written.contains(id));
        let per_step = match earning {
            None => Expr::int(0),
            Some(id)
                if value.kind() == Kind::Text
                    && context.transient(id).is_some_and(|it| is_zero(&it.initial)) =>
            {
                expr
            }
            Some(_) => {
                return Err(node.unsupported("a long-run value of what steps assign needs `accumulate`"));
            }
        };
        let reward = self.state_reward(value, &per_step)?;
        Ok(Objective::LongRunReward { reward })
    }

    fn state_reward(&mut self, value: Node<'a>, per_step: &Expr) -> Result<RewardSource> {
        let rate = self.scope().in_state(value, Type::Real)?;
        if self.context.network.mentions_clock(&rate) {
            return Err(value.unsupported("a reward cannot depend on a clock"));
        }
        let structure = self.rewards.structure(self.context, self.name, per_step, rate);
        structure.map(RewardSource::Structure).map_err(|fault| value.locate(fault))
    }

    pub fn window(&self, path: Node<'a>) -> Result<Window> {
        let Some(interval) = self.measure(path, BOUNDS)? else { return Ok(Window::ALWAYS) };
        interval.only(&["lower", "lower-exclusive", "upper", "upper-exclusive"])?;
        let side = |key| interval.get(key).map(|bound| self.moment(bound)).transpose();
        let (lower, upper) = (side("lower")?, side("upper")?);
        let mut window = Window::new(lower.unwrap_or(0), upper);
        if lower.is_some() && interval.flag("lower-exclusive")? {
            if self.is_timed() {
                return Err(interval.unsupported("an exclusive lower bound on time is not supported"));
            }
            window.from += 1;
        }
        let exclusive = upper.is_some() && interval.flag("upper-exclusive")?;
        if upper.is_some_and(|upper| window.from + u64::from(exclusive) > upper) {
            return Err(interval.error("the interval is empty"));
        }
        match self.is_timed() {
            true => window.strict = exclusive,
            false => window.to = upper.map(|upper| upper - u64::from(exclusive)),
        }
        Ok(window)
    }

    fn expectation(&mut self, node: Node<'a>) -> Result<Objective<Formula>> {
        const INSTANTS: [&str; 3] = ["step-instant", "time-instant", "reward-instants"];
        node.only(&[&["op", "exp", "accumulate", "reach"][..], &INSTANTS].concat())?;
        Ok(match (node.get("reach"), self.measure(node, INSTANTS)?) {
            (Some(goal), None) => {
                Objective::ReachReward { goal: self.states(goal)?, reward: self.reward(node, true)? }
            }
            (None, Some(instant)) if node.list("accumulate")?.is_empty() => Objective::InstantReward {
                at: if self.is_timed() { self.real_time(instant)? } else { self.moment(instant)?.into() },
                reward: self.state_reward(node.require("exp")?, &Expr::int(0))?,
            },
            (None, Some(instant)) if self.context.network.kind.has_rates() => {
                Objective::TimedReward { bound: self.real_time(instant)?, reward: self.reward(node, false)? }
            }
            (None, Some(instant)) => Objective::CumulativeReward {
                bound: self.moment(instant)?,
                reward: self.reward(node, false)?,
            },
            (None, None) => Objective::TotalReward { reward: self.reward(node, false)? },
            (Some(_), Some(_)) => return Err(node.unsupported("`reach` with an instant is not supported")),
        })
    }

    pub fn reward(&mut self, node: Node<'a>, until_goal: bool) -> Result<RewardSource> {
        let moments = node.list("accumulate")?;
        if moments.is_empty() {
            return Err(node.unsupported("without `accumulate`, a reward is supported only at an instant"));
        }
        let value = node.require("exp")?;
        let expr = self.scope().typed(value, Type::Real)?.expr;
        if self.context.network.mentions_clock(&expr) {
            return Err(value.unsupported("a reward cannot depend on a clock"));
        }
        let (mut per_step, mut rate) = (Expr::int(0), Expr::int(0));
        for moment in moments {
            match (moment.text()?, self.is_timed()) {
                ("steps", _) => per_step = expr.clone(),
                ("time", true) | ("exit", false) => rate = self.scope().in_state(value, Type::Real)?,
                ("time", false) => {}
                ("exit", true) => return Err(moment.unsupported("a pta or ctmc cannot accumulate on `exit`")),
                _ => return Err(moment.error("expected `steps`, `time` or `exit`")),
            }
        }
        // A deadlock takes no step, yet counts as time; that makes no difference on the way to a goal.
        match (per_step.as_int(), rate.as_int()) {
            (Some(0), Some(1)) => Ok(RewardSource::Time),
            (Some(1), Some(0)) if until_goal && !self.is_timed() => Ok(RewardSource::Time),
            _ => self
                .rewards
                .structure(self.context, self.name, &per_step, rate)
                .map(RewardSource::Structure)
                .map_err(|fault| value.locate(fault)),
        }
    }
}
