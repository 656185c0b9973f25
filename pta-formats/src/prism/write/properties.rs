//! Formulas as properties.

use std::sync::Arc;

use pta_core::{
    BinaryOp, Expr, FilterOp, Formula, Objective, Optimum, PathFormula, Quantile, Rational, RewardBound,
    RewardSource, TimeSpan, Value, Window,
};

use super::expression::{Printer, Vocabulary, unfolded};
use crate::Diagnostic;
use crate::lower::{SignedQuery, require_true_rewards, signed_query};
use crate::prism::syntax::FILTERS;

type Text = Result<String, Diagnostic>;

pub(super) struct PropertyWriter<'a> {
    pub vocabulary: &'a Vocabulary<'a>,
    pub labels: &'a [String],
    /// The names of the reward structures, and last of one that counts time, since PRISM has no `T`.
    pub rewards: &'a [String],
    pub needs_time: bool,
}

impl PropertyWriter<'_> {
    pub(super) fn formula(&mut self, formula: &Formula) -> Text {
        match signed_query(formula) {
            Some(query) => self.query(&query, None),
            None => {
                let mut printer = Printer::new(self.vocabulary);
                let portable = self.portable(formula, &mut printer)?;
                Ok(printer.show(&portable))
            }
        }
    }

    fn portable(&mut self, formula: &Formula, printer: &mut Printer) -> Result<Expr, Diagnostic> {
        if let Some(query) = signed_query(formula) {
            return Ok(printer.verbatim(format!("({})", self.query(&query, None)?)));
        }
        let text = match formula {
            Formula::Atom(expr) => match self.label(expr)? {
                Some(label) => label,
                None => return Ok(printer.portable(expr)),
            },
            Formula::Initial => "\"init\"".into(),
            Formula::Deadlock => "\"deadlock\"".into(),
            Formula::Filter(op, operands) => self.filter(*op, operands)?,
            Formula::Exists(path) => format!("E [ {} ]", self.path(path)?),
            Formula::Quantile(quantile) => self.quantile(quantile)?,
            Formula::Unary(op, operand) => {
                return Ok(Expr::Unary(*op, Arc::new(self.portable(operand, printer)?)));
            }
            Formula::Binary(op, operands) => match self.threshold(*op, operands) {
                Some((query, comparison)) => self.query(&query, Some(comparison))?,
                None => {
                    return Ok(unfolded(
                        *op,
                        self.portable(&operands[0], printer)?,
                        self.portable(&operands[1], printer)?,
                    ));
                }
            },
            Formula::Ite(operands) => {
                let [test, then, otherwise] =
                    operands.each_ref().map(|operand| self.portable(operand, printer));
                return Ok(Expr::Ite(Arc::new([test?, then?, otherwise?])));
            }
            _ => return Err(Diagnostic::unsupported("PRISM has no such kind of formula")),
        };
        Ok(printer.verbatim(text))
    }

    /// The quoted label that stands for the expression, if one does.
    fn label(&self, expr: &Expr) -> Result<Option<String>, Diagnostic> {
        let network = self.vocabulary.network;
        network.type_of(expr).ok_or_else(|| Diagnostic::error("the property does not fit the model"))?;
        let found =
            network.labels.iter().position(|label| label.condition == *expr && expr.as_const().is_none());
        Ok(found.map(|position| format!("\"{}\"", self.labels[position])))
    }

    /// The query and its comparison, if PRISM's `P>=0.5` means just this.
    fn threshold(&self, op: BinaryOp, [value, bound]: &[Formula; 2]) -> Option<(SignedQuery, String)> {
        let (bound, signed) = (bound.as_atom()?, signed_query(value)?);
        let query = &signed.query;
        let (symbol, worst) = match op {
            BinaryOp::Ge => (">=", Optimum::Min),
            BinaryOp::Gt => (">", Optimum::Min),
            BinaryOp::Le => ("<=", Optimum::Max),
            BinaryOp::Lt => ("<", Optimum::Max),
            _ => return None,
        };
        let number = bound.as_const()?.as_rational()?;
        let in_range = number >= Rational::ZERO && (number <= Rational::ONE || query.reward().is_some());
        (in_range && (query.optimum == worst || self.is_chain()))
            .then(|| (signed, format!("{symbol}{}", self.vocabulary.show(bound))))
    }

    fn is_chain(&self) -> bool {
        !self.vocabulary.network.kind.has_scheduler()
    }

    fn query(&mut self, SignedQuery { query, is_negated }: &SignedQuery, threshold: Option<String>) -> Text {
        let letter = if matches!(query.objective, Objective::LongRun { .. }) { "S" } else { "P" };
        let head = query.reward().map_or(Ok(letter.into()), |reward| self.reward(reward))?;
        let question = threshold.as_deref().unwrap_or(match query.optimum {
            _ if self.is_chain() => "=?",
            Optimum::Min => "min=?",
            Optimum::Max => "max=?",
        });
        let path = match &query.objective {
            Objective::Until { hold: Formula::Atom(hold), goal, window } if *hold == Expr::TRUE => {
                format!("F{} {}", bounds(*window)?, self.operand(goal)?)
            }
            Objective::Until { hold, goal, window } => {
                format!("{} U{} {}", self.operand(hold)?, bounds(*window)?, self.operand(goal)?)
            }
            Objective::Globally { safe, window } => format!("G{} {}", bounds(*window)?, self.operand(safe)?),
            Objective::Next { goal } => format!("X {}", self.operand(goal)?),
            Objective::ReachReward { goal, .. } => format!("F {}", self.operand(goal)?),
            Objective::CumulativeReward { .. } => format!("C{}", bounds(query.window())?),
            Objective::TotalReward { .. } => "C".into(),
            Objective::TimedUntil { hold, goal, span } => {
                format!("{} U{} {}", self.operand(hold)?, self.span(span), self.operand(goal)?)
            }
            Objective::TimedGlobally { safe, span } => {
                format!("G{} {}", self.span(span), self.operand(safe)?)
            }
            Objective::TimedReward { bound, .. } => format!("C<={}", self.moment(bound)),
            Objective::InstantReward { at, .. } => format!("I={}", self.moment(at)),
            Objective::LongRun { states } => self.operand(states)?,
            Objective::LongRunReward { .. } => "S".into(),
            Objective::Path { formula } | Objective::PathReward { formula, .. } => self.path(formula)?,
            Objective::RewardBounded { hold, goal, bounds } => {
                let bounds =
                    bounds.iter().map(|bound| self.reward_bound(bound)).collect::<Result<Vec<_>, _>>()?;
                format!("{} U^{{{}}} {}", self.operand(hold)?, bounds.join(","), self.operand(goal)?)
            }
            _ => return Err(Diagnostic::unsupported("PRISM has no such kind of query")),
        };
        let path = if *is_negated { format!("!({path})") } else { path };
        Ok(format!("{head}{question} [ {path} ]"))
    }

    fn path(&mut self, formula: &PathFormula<Formula>) -> Text {
        let parts = formula.operands().iter().map(|it| self.path(it).map(|text| format!("({text})")));
        let parts = parts.collect::<Result<Vec<_>, _>>()?;
        Ok(match formula {
            PathFormula::State(states) => self.formula(states)?,
            PathFormula::Not(_) => format!("!{}", parts[0]),
            PathFormula::All(_) if parts.is_empty() => "true".into(),
            PathFormula::Any(_) if parts.is_empty() => "false".into(),
            PathFormula::All(_) => parts.join(" & "),
            PathFormula::Any(_) => parts.join(" | "),
            PathFormula::Iff(_) => parts.join(" <=> "),
            PathFormula::Next(_) => format!("X {}", parts[0]),
            PathFormula::Until(_, steps) => {
                parts.join(&format!(" U{} ", bounds(Window::new(steps.from, steps.to))?))
            }
            _ => return Err(Diagnostic::unsupported("PRISM has no such kind of path formula")),
        })
    }

    /// As Storm writes it; PRISM has none.
    fn quantile(
        &mut self,
        Quantile { optimum, hold, goal, reward, level, is_strict, .. }: &Quantile,
    ) -> Text {
        let (optimum, op) =
            (if *optimum == Optimum::Min { "min" } else { "max" }, if *is_strict { ">" } else { ">=" });
        let bound = if *reward == RewardSource::Time {
            "<=bound_".into()
        } else {
            format!("^{{{}<=bound_}}", self.bounded(*reward)?)
        };
        let (hold, goal) = (self.operand(hold)?, self.operand(goal)?);
        Ok(format!("quantile(min bound_, P{optimum}{op}{} [ {hold} U{bound} {goal} ])", self.moment(level)))
    }

    fn reward_bound(&mut self, bound: &RewardBound) -> Text {
        let (side, end) = (if bound.is_upper { "<" } else { ">" }, if bound.is_strict { "" } else { "=" });
        Ok(format!("{}{side}{end}{}", self.bounded(bound.reward)?, self.moment(&bound.limit)))
    }

    fn bounded(&mut self, reward: RewardSource) -> Text {
        let head = self.reward(reward)?;
        require_true_rewards(self.vocabulary.network, reward).map(|()| head.replacen('R', "rew", 1))
    }

    fn moment(&self, time: &Rational) -> String {
        match time.denominator().is_one() && *time <= i32::MAX.into() {
            true => time.to_string(),
            false => format!("({})", self.vocabulary.show(&Value::Real(time.clone()).into())),
        }
    }

    fn span(&self, span: &TimeSpan) -> String {
        match &span.to {
            None => format!(">={}", self.moment(&span.from)),
            Some(to) if span.from.is_zero() => format!("<={}", self.moment(to)),
            Some(to) => format!("[{},{}]", self.moment(&span.from), self.moment(to)),
        }
    }

    fn reward(&mut self, reward: RewardSource) -> Text {
        let time = self.rewards.len() - 1;
        let position = match reward {
            RewardSource::Structure(structure) if structure.index() < time => structure.index(),
            RewardSource::Structure(_) => {
                return Err(Diagnostic::error("the model has no such reward structure"));
            }
            RewardSource::Time => time,
        };
        self.needs_time |= position == time;
        Ok(format!("R{{\"{}\"}}", self.rewards[position]))
    }

    /// Tools differ on how far a temporal operator reaches, so only a lone label goes without parentheses.
    fn operand(&mut self, states: &Formula) -> Text {
        let text = self.formula(states)?;
        Ok(if text.starts_with('"') && !text.contains([' ', '=']) { text } else { format!("({text})") })
    }

    fn filter(&mut self, op: FilterOp, [values, states]: &[Formula; 2]) -> Text {
        let name = FILTERS.iter().find(|(_, known)| *known == op);
        let (name, _) = name.ok_or_else(|| Diagnostic::unsupported("PRISM has no such filter"))?;
        Ok(format!("filter({name}, {}, {})", self.formula(values)?, self.formula(states)?))
    }
}

fn bounds(window: Window) -> Text {
    if i32::try_from(window.to.unwrap_or(window.from)).is_err() {
        return Err(Diagnostic::unsupported("PRISM takes no bound beyond 32 bits"));
    }
    Ok(match (window.from, window.to, window.strict) {
        (0, None, _) => String::new(),
        (from, None, _) => format!(">={from}"),
        (0, Some(to), false) => format!("<={to}"),
        (0, Some(to), true) => format!("<{to}"),
        (from, Some(to), false) => format!("[{from},{to}]"),
        (_, Some(_), true) => return Err(Diagnostic::unsupported("PRISM has no half-open intervals")),
    })
}
