//! The end components of a product with a monitor in which a scheduler can satisfy the formula almost surely.
//!
//! That is so where a set of runs of the Büchi automaton, all of which come from the monitor's state, can be kept alive
//! and passing breakpoints. A scheduler can try to get there again and again, since it never leaves the component.

use ltl_automata::{Automaton, MonitorState, Runs};
use mdp_solver::{Budget, ChoiceId, Decomposition, Mdp, Node, Product, StateId, StateSet};
use pta_core::Query;

use super::Monitor;
use crate::{Error, StateSpace};

/// A product with runs, and the breakpoints that a scheduler can pass again and again.
pub struct Recurrence {
    /// The memory of its nodes is [`Runs`].
    pub product: Product,
    /// Those breakpoints.
    pub breakpoints: StateSet,
    /// The end components that have one.
    pub states: StateSet,
    components: Decomposition,
}

impl Recurrence {
    pub(super) fn of(
        product: Product,
        automaton: &Automaton,
        budget: &dyn Budget,
    ) -> Result<Recurrence, Error> {
        let components = Decomposition::within(&product.mdp, budget)?;
        let [mut breakpoints, mut states] = [(); 2].map(|()| StateSet::empty(product.nodes.len()));
        let is_breakpoint = |state: &StateId| automaton.is_breakpoint(Runs(product.nodes[state.index()].1));
        for members in
            components.with_choices(&product.mdp).filter(|members| members.iter().any(is_breakpoint))
        {
            members.iter().for_each(|&state| states.insert(state));
            members.iter().copied().filter(is_breakpoint).for_each(|state| breakpoints.insert(state));
        }
        Ok(Recurrence { product, breakpoints, states, components })
    }

    /// For each of [`Recurrence::states`], a choice that stays among them, and its target on a shortest way to a breakpoint.
    pub fn ways(&self, budget: &dyn Budget) -> Result<Vec<Option<(ChoiceId, StateId)>>, Error> {
        Ok(self.product.mdp.ways_to(&self.breakpoints, |choice| self.components.is_inner(choice), budget)?)
    }
}

/// The search within the end components of one product with a monitor.
pub(super) struct Acceptance<'a, F> {
    mdp: &'a Mdp,
    monitor: F,
    automaton: &'a mut Automaton,
    /// Whether time must diverge.
    timed: bool,
    components: Decomposition,
    budget: &'a dyn Budget,
}

impl<'a, F: Fn(StateId) -> MonitorState> Acceptance<'a, F> {
    /// States in which the monitor has decided must have no choices.
    pub fn new(
        mdp: &'a Mdp,
        monitor: F,
        automaton: &'a mut Automaton,
        timed: bool,
        budget: &'a dyn Budget,
    ) -> Result<Self, Error> {
        Ok(Acceptance {
            mdp,
            monitor,
            automaton,
            timed,
            components: Decomposition::within(mdp, budget)?,
            budget,
        })
    }

    /// The states of the accepting components.
    pub fn states(&mut self) -> Result<StateSet, Error> {
        // All runs together often pass breakpoints, and are far cheaper to follow than each by itself.
        let mut accepting = StateSet::empty(self.mdp.state_count());
        let mut roots = Vec::new();
        for first in self.first_states() {
            roots.push((first, self.automaton.all_runs((self.monitor)(first))?.0));
        }
        let together = self.follow_sets(roots)?;
        self.spread(together, &mut accepting);
        let open = self.first_states().into_iter().filter(|&first| !accepting.contains(first)).collect();
        let apart = self.recurrence_from(open)?;
        self.spread(apart, &mut accepting);
        Ok(accepting)
    }

    /// A recurrence that meets each accepting component.
    pub fn recurrence(&mut self) -> Result<Recurrence, Error> {
        self.recurrence_from(self.first_states())
    }

    fn first_states(&self) -> Vec<StateId> {
        self.components.with_choices(self.mdp).map(|members| members[0]).collect()
    }

    fn spread(&self, recurrence: Recurrence, accepting: &mut StateSet) {
        recurrence.breakpoints.iter().for_each(|node| accepting.insert(recurrence.product.base(node)));
        for members in self.components.with_choices(self.mdp) {
            if members.iter().any(|&state| accepting.contains(state)) {
                members.iter().for_each(|&state| accepting.insert(state));
            }
        }
    }

    /// Follows sets from each single run that the components of these states can have.
    fn recurrence_from(&mut self, firsts: Vec<StateId>) -> Result<Recurrence, Error> {
        let mut roots = Vec::new();
        for first in firsts {
            roots.extend(
                self.automaton.each_run((self.monitor)(first))?.into_iter().map(|run| (first, run.0)),
            );
        }
        let Acceptance { mdp, monitor, automaton, timed, components, budget } = self;
        let singles = Product::of(mdp, roots, *budget, |(state, run), out| {
            for choice in components.inner_choices(mdp, state) {
                for &target in mdp.targets(choice) {
                    let (letter, stalls) =
                        (automaton.last_letter(monitor(target)), *timed && !mdp.may_recur(choice));
                    let runs = automaton.follow_each(Runs(run), letter, stalls)?;
                    runs.iter().for_each(|next| out.outcome(choice, (target, next.0)));
                }
            }
            Ok::<_, Error>(())
        })?;
        // Only a run that could be accepting with luck can be so for certain.
        let lucky = Recurrence::of(singles, automaton, *budget)?;
        let roots = lucky.states.iter().map(|node| lucky.product.nodes[node.index()]).collect();
        drop(lucky);
        self.follow_sets(roots)
    }

    fn follow_sets(&mut self, roots: Vec<Node>) -> Result<Recurrence, Error> {
        let Acceptance { mdp, monitor, automaton, timed, components, budget } = self;
        let product = Product::of(mdp, roots, *budget, |(state, runs), out| {
            for choice in components.inner_choices(mdp, state).filter(|_| Runs(runs) != Runs::NONE) {
                let stalls = *timed && !mdp.may_recur(choice);
                out.choice(choice, |target| {
                    let letter = automaton.last_letter(monitor(target));
                    automaton.follow_all(Runs(runs), letter, stalls).map(|next| next.0)
                })?;
            }
            Ok::<_, Error>(())
        })?;
        Recurrence::of(product, automaton, *budget)
    }
}

impl StateSpace {
    /// The query with sets of states that has the value of the monitor's.
    pub(crate) fn monitored_sets(
        &self,
        monitor: &Monitor,
        budget: &dyn Budget,
    ) -> Result<Query<StateSet>, Error> {
        let mut accepting = if monitor.reading.is_negated { self.lost.clone() } else { self.won.clone() };
        if monitor.needs_cycles() {
            let field = self.layout.field(monitor.variable());
            let state = |id| MonitorState(field.get(self.words(id)) as u32);
            let (mut automaton, timed) = (monitor.automaton(), self.network.kind.has_clocks());
            accepting =
                accepting.union(&Acceptance::new(&self.mdp, state, &mut automaton, timed, budget)?.states()?);
        }
        let others = accepting.complement();
        Ok(monitor.reading.query(&monitor.query, accepting, others))
    }
}
