//! The operators of properties, as queries.

use pta_core::{
    BinaryOp, Expr, FilterOp, Formula, ModelKind, Optimum, Rational, RewardId, RewardSource, TimeSpan, Type,
    Value, Window,
};

use super::{Resolved, Resolver, Typed};
use crate::prism::syntax::{Kind, Measure, Node, Operator, Path, Span};

impl Resolver<'_> {
    pub(super) fn model_kind(&self) -> ModelKind {
        self.network.map_or(ModelKind::Mdp, |network| network.kind)
    }

    pub(super) fn is_chain(&self) -> bool {
        !self.model_kind().has_scheduler()
    }

    pub(super) fn operator(&mut self, operator: &Operator, span: Span) -> Resolved<Typed> {
        let optimum = self.optimum(operator)?;
        let reward = match &operator.measure {
            Measure::Probability | Measure::Share => None,
            Measure::Reward(structure) => {
                Some(RewardSource::Structure(self.structure(structure.as_ref(), operator.head)?))
            }
            Measure::Time => Some(RewardSource::Time),
        };
        let value = match reward {
            Some(reward) => self.expected_reward(&operator.path, reward, optimum),
            None if matches!(operator.measure, Measure::Share) => self.share(&operator.path, optimum),
            None if self.needs_automaton(&operator.path) => self.linear_probability(&operator.path, optimum),
            None => self.probability(&operator.path, true, optimum),
        };
        self.compared(value?, operator, span)
    }

    /// A threshold must hold for all schedulers, so it is compared with the worst one.
    pub(super) fn optimum(&self, operator: &Operator) -> Resolved<Optimum> {
        match (operator.optimum, &operator.threshold, &operator.measure) {
            (Some(optimum), ..) => Ok(optimum),
            (_, Some((BinaryOp::Ge | BinaryOp::Gt, _)), _) => Ok(Optimum::Min),
            (_, Some(_), _) => Ok(Optimum::Max),
            // Either will do for a chain; these two need no search for end components.
            (.., Measure::Probability) if self.is_chain() => Ok(Optimum::Min),
            _ if self.is_chain() => Ok(Optimum::Max),
            _ => {
                let letter = match operator.measure {
                    Measure::Probability => 'P',
                    Measure::Reward(_) => 'R',
                    Measure::Time => 'T',
                    Measure::Share => 'S',
                };
                let message = format!("`{letter}=?` has no single value in a model with nondeterminism");
                Err(self
                    .error(operator.head, message)
                    .with_help(format!("ask for `{letter}min=?` or `{letter}max=?`")))
            }
        }
    }

    fn compared(&mut self, value: Typed, operator: &Operator, span: Span) -> Resolved<Typed> {
        let Some((op, node)) = &operator.threshold else { return Ok(value) };
        let (threshold, _) = self.threshold(node, &operator.measure)?;
        self.apply(*op, value, threshold, span)
    }

    pub(super) fn threshold(&mut self, node: &Node, measure: &Measure) -> Resolved<(Typed, Rational)> {
        let (threshold, number) = self.number(node, "a threshold")?;
        if number < Rational::ZERO {
            return Err(self.error(node.span, "a threshold cannot be negative"));
        }
        if number > Rational::ONE && matches!(measure, Measure::Probability | Measure::Share) {
            return Err(self.error(node.span, "a threshold for a probability cannot be above 1"));
        }
        Ok((threshold, number))
    }

    pub(super) fn number(&mut self, node: &Node, what: &str) -> Resolved<(Typed, Rational)> {
        let typed = self.resolve(node)?;
        self.require(&typed, Type::Real, what, node.span)?;
        let number = self.evaluate(&typed, what, node.span)?.as_rational().unwrap_or_default();
        Ok((typed, number))
    }

    pub(super) fn window(&mut self, path: &Path) -> Resolved<Window> {
        let (mut window, timed) = (Window::ALWAYS, self.model_kind().has_clocks());
        for (op, node) in &path.bounds {
            let moment = self.moment(node, timed)?;
            window = match op {
                BinaryOp::Lt if moment == 0 => {
                    return Err(self.error(node.span, "the bound `<0` leaves only negative moments"));
                }
                BinaryOp::Lt if timed => Window::before(moment),
                BinaryOp::Lt => Window::new(0, Some(moment - 1)),
                BinaryOp::Gt if timed => {
                    let error = self.error(node.span, "strict lower bounds on time are not supported");
                    return Err(error.into_unsupported().with_help("use `>=`"));
                }
                BinaryOp::Gt => Window::new(moment + 1, None),
                BinaryOp::Ge => Window::new(moment, None),
                BinaryOp::Eq => Window::new(moment, Some(moment)),
                _ if moment < window.from => return Err(self.error(node.span, "the interval is empty")),
                _ => Window::new(window.from, Some(moment)),
            };
        }
        Ok(window)
    }

    /// The bounds of a path in a ctmc. A step at one given moment has probability 0, so none is strict.
    pub(super) fn span(&mut self, path: &Path) -> Resolved<TimeSpan> {
        let mut span = TimeSpan::new(Rational::ZERO, None);
        for (op, node) in &path.bounds {
            let (_, time) = self.number(node, "a bound")?;
            let has_hold = path.operands.len() > 1;
            span = match op {
                _ if time < Rational::ZERO => return Err(self.error(node.span, "a bound cannot be negative")),
                BinaryOp::Lt if time.is_zero() => {
                    return Err(self.error(node.span, "the bound `<0` leaves only negative moments"));
                }
                BinaryOp::Gt if time.is_zero() && has_hold => {
                    return Err(self
                        .error(node.span, "the bound `>0` is not supported here")
                        .into_unsupported());
                }
                BinaryOp::Gt | BinaryOp::Ge => TimeSpan::new(time, None),
                BinaryOp::Eq => TimeSpan::new(time.clone(), Some(time)),
                _ if time < span.from => return Err(self.error(node.span, "the interval is empty")),
                _ => TimeSpan::new(span.from, Some(time)),
            };
        }
        Ok(span)
    }

    fn moment(&mut self, node: &Node, timed: bool) -> Resolved<u64> {
        let (_, number) = self.number(node, "a bound")?;
        let whole = number.denominator().is_one();
        match Value::Real(number.clone()).as_int().map(i64::unsigned_abs) {
            _ if number < Rational::ZERO => Err(self.error(node.span, "a bound cannot be negative")),
            Some(moment) => Ok(moment),
            None if whole => Err(self.error(node.span, "the bound does not fit in 64 bits")),
            None if timed => {
                let error = self.error(node.span, "time bounds that are not integers are not supported");
                Err(error.into_unsupported().with_help("choose a finer unit of time"))
            }
            None => Err(self.error(node.span, "a number of steps must be an integer")),
        }
    }

    pub(super) fn structure(&mut self, chosen: Option<&Node>, head: Span) -> Resolved<RewardId> {
        let structures = self.network.map_or(&[][..], |network| &network.rewards);
        let names = || structures.iter().map(|structure| structure.name.as_deref());
        let position = match chosen {
            _ if structures.is_empty() => Err(self.error(head, "the model has no rewards")),
            None => Ok(0),
            Some(Node { kind: Kind::Quoted(name), span, .. }) => {
                names().position(|known| known == Some(name)).ok_or_else(|| {
                    let error = self.error(*span, format!("unknown reward structure \"{name}\""));
                    error.suggesting(name, names().flatten())
                })
            }
            Some(node) => {
                let number = Expr::from(self.number(node, "the number of a reward structure")?.1).as_int();
                let position = number.and_then(|number| usize::try_from(number).ok()?.checked_sub(1));
                position.filter(|&position| position < structures.len()).ok_or_else(|| {
                    self.error(
                        node.span,
                        format!("the reward structures are numbered 1 to {}", structures.len()),
                    )
                })
            }
        };
        position.map(RewardId::new)
    }

    pub(super) fn filter(&mut self, op: FilterOp, nodes: &[Node; 2], span: Span) -> Resolved<Typed> {
        let (values, states) = (self.resolve(&nodes[0])?, self.resolve(&nodes[1])?);
        let (wanted, result) = match op {
            FilterOp::Count => (Type::Bool, Type::Int),
            FilterOp::ForAll | FilterOp::Exists => (Type::Bool, Type::Bool),
            FilterOp::State | FilterOp::First | FilterOp::Print | FilterOp::PrintAll => {
                (values.ty, values.ty)
            }
            FilterOp::Average => (Type::Real, Type::Real),
            FilterOp::ArgMin | FilterOp::ArgMax => (Type::Real, Type::Bool),
            _ => (Type::Real, values.ty),
        };
        self.require(&values, wanted, "what this filter combines", nodes[0].span)?;
        self.require(&states, Type::Bool, "a set of states", nodes[1].span)?;
        self.join([values, states], result, span, |operands| Formula::Filter(op, Box::new(operands)))
    }
}
