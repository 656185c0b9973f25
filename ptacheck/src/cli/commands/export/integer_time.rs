//! A PTA and its properties as an MDP in integer time.
//!
//! Not every step of the MDP takes time, so a bound on time is no bound on steps. It becomes a condition on an
//! added clock that is never reset, and expected time becomes a reward.

use pta_core::{Expr, Formula, Network, Objective, Optimum, Query, RewardSource, Term, VarId, Window};
use pta_formats::Diagnostic;
use pta_semantics::check_integer_time;

use super::Subject;
use crate::cli::{Failure, print_error};

struct Translation<'a> {
    subject: &'a Subject<'a>,
    network: Network,
    elapsed: Option<VarId>,
    time: Option<RewardSource>,
    observed: Vec<Expr>,
    needs_divergence: bool,
}

/// Whether a scheduler could gain by stopping time. One that seeks a set of states cannot.
pub fn depends_on_divergence<States>(query: &Query<States>) -> bool {
    !matches!(
        (&query.objective, query.optimum),
        (Objective::Until { .. }, Optimum::Max) | (Objective::Globally { .. }, Optimum::Min)
    )
}

pub fn digitise(subject: &mut Subject) -> Result<(), Failure> {
    if !subject.network.kind.has_clocks() {
        return Ok(());
    }
    let network = subject.network.clone();
    let mut translation = Translation {
        subject,
        network,
        elapsed: None,
        time: None,
        observed: Vec::new(),
        needs_divergence: false,
    };
    let formulas =
        subject.properties.iter().map(|it| translation.formula(it.formula.as_ref().map_err(Clone::clone)?));
    let formulas: Vec<_> = formulas.collect();
    let Translation { mut network, observed, needs_divergence, .. } = translation;
    // The clocks need not count far enough for a label that no property uses.
    network.labels.retain(|label| !subject.network.mentions_clock(&label.condition));
    subject.network = pta_semantics::digitise(&network, &observed).map_err(|error| subject.failure(error))?;
    subject.properties.iter_mut().zip(formulas).for_each(|(property, formula)| property.formula = formula);
    if needs_divergence {
        print_error(
            "warning: an mdp does not make time diverge; if the model can loop in zero time, minimum \
             probabilities and expected rewards may differ from those of the pta",
        );
    }
    Ok(())
}

impl Translation<'_> {
    fn formula(&mut self, formula: &Formula) -> Result<Formula, Diagnostic> {
        match (formula, formula.as_plain_query()) {
            (_, Some(query)) => self.query(query).map(Formula::from),
            (Formula::Atom(expr), _) if !self.network.mentions_clock(expr) => Ok(formula.clone()),
            (Formula::Unary(op, operand), _) => Ok(Formula::unary(*op, self.formula(operand)?)),
            (Formula::Binary(op, operands), _) => {
                Ok(Formula::binary(*op, self.formula(&operands[0])?, self.formula(&operands[1])?))
            }
            _ => Err(Diagnostic::unsupported(
                "nested formulas, filters, quantifiers and quantiles do not carry over to integer time",
            )),
        }
    }

    fn query(&mut self, mut query: Query) -> Result<Query, Diagnostic> {
        check_integer_time(&self.subject.network, &query)
            .map_err(|it| self.subject.failure(it).diagnostic)?;
        match &mut query.objective {
            Objective::Until { goal, window, .. } => *goal = &*goal & self.within(window)?,
            Objective::Globally { safe, window } => *safe = &*safe | !self.within(window)?,
            Objective::Path { .. } => self.needs_divergence = true,
            Objective::ReachReward { reward, .. }
            | Objective::PathReward { reward, .. }
            | Objective::TotalReward { reward } => {
                if *reward == RewardSource::Time {
                    let add = || RewardSource::Structure(self.network.add_rewards(Some("elapsed"), 1));
                    *reward = *self.time.get_or_insert_with(add);
                }
            }
            _ => {
                return Err(Diagnostic::unsupported(
                    "a reward up to a time, or a long-run value, does not carry over to integer time",
                ));
            }
        }
        self.needs_divergence |= depends_on_divergence(&query);
        self.observed.extend(query.operands().into_iter().cloned());
        Ok(query)
    }

    /// Takes the window away, and gives the condition that it has not closed yet.
    fn within(&mut self, window: &mut Window) -> Result<Expr, Diagnostic> {
        let Some(deadline) = std::mem::replace(window, Window::ALWAYS).to else { return Ok(Expr::TRUE) };
        let deadline =
            i32::try_from(deadline).map_err(|_| Diagnostic::unsupported("the time bound is too large"))?;
        let add = || self.network.add_clock(self.network.unused_variable_name("elapsed"));
        Ok(self.elapsed.get_or_insert_with(add).at_most(deadline))
    }
}
