//! The maximal end components of a whole MDP. A state without a choice is one by itself.

use crate::meter::Meter;
use crate::scc::for_each_component;
use crate::{Budget, ChoiceId, Limit, Mdp, StateId};

const NOWHERE: u32 = u32::MAX;

/// The maximal end components of an MDP.
pub struct Decomposition {
    /// The states of each, successors mostly first.
    pub(crate) components: Vec<Vec<StateId>>,
    /// For each state of one, its position there.
    pub(crate) positions: Vec<u32>,
    is_inner: Vec<bool>,
}

impl Decomposition {
    /// Finds them.
    pub fn within(mdp: &Mdp, budget: &dyn Budget) -> Result<Decomposition, Limit> {
        Decomposition::of(mdp, &Meter::new(budget))
    }

    /// The states of each one that has a choice.
    pub fn with_choices(&self, mdp: &Mdp) -> impl Iterator<Item = &[StateId]> {
        self.components.iter().map(Vec::as_slice).filter(|members| mdp.choices(members[0]).len() > 0)
    }

    pub(crate) fn of(mdp: &Mdp, meter: &Meter) -> Result<Decomposition, Limit> {
        let mut whole = Decomposition {
            components: Vec::new(),
            positions: meter.filled(0, mdp.state_count())?,
            is_inner: meter.filled(true, mdp.choice_count())?,
        };
        let mut marks = meter.filled(NOWHERE, mdp.state_count())?;
        let mut open = Vec::new();
        for_each_component(
            mdp.state_count(),
            mdp.states().rev(),
            |state| mdp.successors(state),
            meter,
            |states| match *states {
                // Most components are one state on no cycle.
                [only] if mdp.choices(only).len() > 0 && !mdp.successors(only).contains(&only) => {
                    mdp.choices(only).for_each(|choice| whole.is_inner[choice.index()] = false);
                    Ok(())
                }
                _ => whole.prune(mdp, states.to_vec(), &mut marks, meter).map(|rest| open.extend(rest)),
            },
        )?;
        while let Some(states) = open.pop() {
            // What is left of a component is searched again, numbered by itself.
            whole.number(&states);
            let local = |&state: &StateId| {
                let targets = whole.inner_choices(mdp, state).flat_map(|choice| mdp.targets(choice));
                Vec::from_iter(targets.map(|target| StateId(whole.positions[target.index()])))
            };
            let successors = Vec::from_iter(states.iter().map(local));
            let roots = (0..states.len()).map(StateId::new);
            for_each_component(
                states.len(),
                roots,
                |state| &successors[state.index()],
                meter,
                |part| {
                    let part = part.iter().map(|state| states[state.index()]).collect();
                    whole.prune(mdp, part, &mut marks, meter).map(|rest| open.extend(rest))
                },
            )?;
        }
        Ok(whole)
    }

    /// The choices of a state that keep to its end component.
    pub fn inner_choices(&self, mdp: &Mdp, state: StateId) -> impl Iterator<Item = ChoiceId> {
        mdp.choices(state).filter(|&choice| self.is_inner(choice))
    }

    /// Whether a choice keeps to an end component.
    pub fn is_inner(&self, choice: ChoiceId) -> bool {
        self.is_inner[choice.index()]
    }

    fn number(&mut self, states: &[StateId]) {
        states.iter().zip(0..).for_each(|(state, position)| self.positions[state.index()] = position);
    }

    /// Drops the choices that may leave a strongly connected set, and the states that have no others. Returns the rest,
    /// unless that is empty or the set was an end component.
    fn prune(
        &mut self,
        mdp: &Mdp,
        mut states: Vec<StateId>,
        marks: &mut [u32],
        meter: &Meter,
    ) -> Result<Option<Vec<StateId>>, Limit> {
        let mark = states[0].0;
        states.iter().for_each(|state| marks[state.index()] = mark);
        let mut is_closed = true;
        loop {
            let count = states.len();
            meter.spend(8 * count)?;
            states.retain(|&state| {
                let mut stays = mdp.choices(state).len() == 0;
                for choice in mdp.choices(state) {
                    let is_inner = &mut self.is_inner[choice.index()];
                    if *is_inner && mdp.targets(choice).iter().any(|target| marks[target.index()] != mark) {
                        (*is_inner, is_closed) = (false, false);
                    }
                    stays |= *is_inner;
                }
                marks[state.index()] = if stays { mark } else { NOWHERE };
                stays
            });
            if states.len() == count {
                break;
            }
            // Losses spread in both directions.
            states.reverse();
        }
        states.iter().for_each(|state| marks[state.index()] = NOWHERE);
        if is_closed || states.len() == 1 {
            self.number(&states);
            self.components.push(states);
            return Ok(None);
        }
        Ok(Some(states).filter(|states| !states.is_empty()))
    }
}
