//! One end component, with its states numbered from 0, and what its choices earn and take.

use crate::decomposition::Decomposition;
use crate::meter::Meter;
use crate::number::fits_floats;
use crate::scc::for_each_component;
use crate::{ChoiceId, Direction, Limit, Mdp, Rational, SolveError, StateId, StateSet};

/// What is averaged, and over what.
pub(super) struct Average<'a> {
    pub mdp: &'a Mdp,
    pub direction: Direction,
    /// The time in these is earned, in place of the rewards.
    pub counted: Option<&'a StateSet>,
    /// By kind.
    times: Vec<Rational>,
    rough_costs: Vec<[f64; 2]>,
    /// By distribution.
    weights: Vec<Vec<f64>>,
    pub suits_floats: bool,
}

impl<'a> Average<'a> {
    pub fn new(mdp: &'a Mdp, direction: Direction, counted: Option<&'a StateSet>, is_timed: bool) -> Self {
        let times = Vec::from_iter(mdp.kinds.iter().map(|kind| match kind.rate.is_zero() {
            false => Rational::ONE / &kind.rate,
            true => Rational::from(if is_timed { kind.duration } else { 1 }),
        }));
        let rough = |number: &Rational| number.to_f64().value();
        let costs = || mdp.kinds.iter().zip(&times).map(|(kind, time)| [&kind.reward, time]);
        let suits_floats =
            costs().flatten().chain(mdp.distributions.iter().flat_map(|it| &**it)).all(fits_floats);
        Average {
            mdp,
            direction,
            counted,
            rough_costs: costs().map(|it| it.map(rough)).collect(),
            weights: mdp.distributions.iter().map(|list| list.iter().map(rough).collect()).collect(),
            suits_floats,
            times,
        }
    }

    /// The reward and the time of a state's choice.
    pub fn cost(&self, state: StateId, choice: ChoiceId) -> [&Rational; 2] {
        static NOTHING: Rational = Rational::ZERO;
        let time = &self.times[self.mdp.kind(choice).index()];
        match self.counted {
            Some(counted) => [if counted.contains(state) { time } else { &NOTHING }, time],
            None => [self.mdp.reward(choice), time],
        }
    }

    fn rough_cost(&self, state: StateId, choice: ChoiceId) -> [f64; 2] {
        let [reward, time] = self.rough_costs[self.mdp.kind(choice).index()];
        [self.counted.map_or(reward, |counted| if counted.contains(state) { time } else { 0.0 }), time]
    }
}

pub(super) struct Choice<'a> {
    pub id: ChoiceId,
    first_target: u32,
    pub weights: &'a [f64],
    /// The reward and the time, roughly.
    pub cost: [f64; 2],
}

pub(super) struct Component<'a> {
    pub average: &'a Average<'a>,
    /// Those of the whole MDP.
    pub states: &'a [StateId],
    first_choice: Vec<u32>,
    choices: Vec<Choice<'a>>,
    targets: Vec<StateId>,
}

impl<'a> Component<'a> {
    pub fn new(
        average: &'a Average,
        states: &'a [StateId],
        whole: &Decomposition,
        meter: &Meter,
    ) -> Result<Self, Limit> {
        let (mdp, mut first_choice, mut choices, mut targets) =
            (average.mdp, vec![0], Vec::new(), Vec::new());
        meter.reserve::<[Choice; 3]>(states.len())?;
        for &state in states {
            for id in whole.inner_choices(mdp, state) {
                let (weights, cost) =
                    (&average.weights[mdp.distribution(id).index()], average.rough_cost(state, id));
                choices.push(Choice { id, first_target: targets.len() as u32, weights, cost });
                targets.extend(mdp.targets(id).iter().map(|target| StateId(whole.positions[target.index()])));
            }
            first_choice.push(choices.len() as u32);
        }
        Ok(Component { average, states, first_choice, choices, targets })
    }

    pub fn len(&self) -> usize {
        self.states.len()
    }

    pub fn transition_count(&self) -> usize {
        self.targets.len()
    }

    pub fn is_chain(&self) -> bool {
        self.choices.len() == self.len()
    }

    #[inline]
    pub fn choices(&self, state: usize) -> &[Choice<'a>] {
        &self.choices[self.first_choice[state] as usize..self.first_choice[state + 1] as usize]
    }

    #[inline]
    pub fn targets(&self, choice: &Choice) -> &[StateId] {
        &self.targets[choice.first_target as usize..][..choice.weights.len()]
    }

    pub fn exact_cost(&self, state: usize, choice: &Choice) -> [&Rational; 2] {
        self.average.cost(self.states[state], choice.id)
    }

    /// The states, each after those to which it can step in no time.
    pub fn instant_order(&self, meter: &Meter) -> Result<Vec<usize>, SolveError> {
        let instant = |state| {
            let choices = self.choices(state).iter().filter(|it| self.exact_cost(state, it)[1].is_zero());
            Vec::from_iter(choices.flat_map(|choice| self.targets(choice)).copied())
        };
        let (successors, mut order) = (Vec::from_iter((0..self.len()).map(instant)), Vec::new());
        let roots = (0..self.len()).map(StateId::new);
        for_each_component(
            self.len(),
            roots,
            |it| &successors[it.index()],
            meter,
            |states| match *states {
                [only] if !successors[only.index()].contains(&only) => {
                    order.push(only.index());
                    Ok(())
                }
                _ => Err(SolveError::Unsupported(
                    "a long-run value is not supported where steps that take no time can form a cycle".into(),
                )),
            },
        )?;
        Ok(order)
    }
}
