//! An MDP whose states are those of another, each with a memory.

use hashbrown::HashMap;

use crate::mdp::Kind;
use crate::meter::Meter;
use crate::{Budget, ChoiceId, DistributionId, KindId, Limit, Mdp, Rational, StateId, StateSet};

const MAX_COUNT: usize = 4_000_000_000;
const NONE: StateId = StateId(u32::MAX);

/// A state of the base, and what is remembered there.
pub type Node = (StateId, u32);

/// The part of a product that its roots reach. They are its initial states, in their order.
#[derive(Clone, Debug)]
pub struct Product {
    /// Its choices have the rewards and durations of those that they come from.
    pub mdp: Mdp,
    /// What each state stands for.
    pub nodes: Vec<Node>,
    /// The choice of the base behind each choice.
    pub origins: Vec<ChoiceId>,
}

/// Takes the choices of one node.
pub struct Expansion<'a> {
    base: &'a Mdp,
    product: Product,
    /// Most states of the base have one node, which is found here without hashing.
    first: Vec<StateId>,
    others: HashMap<Node, StateId>,
    /// For each kind of the base, a copy with a single target.
    certain_kinds: Vec<Option<KindId>>,
}

impl Product {
    /// Calls `expand` once for each node that is reached.
    pub fn of<E: From<Limit>>(
        base: &Mdp,
        roots: impl IntoIterator<Item = Node>,
        budget: &dyn Budget,
        mut expand: impl FnMut(Node, &mut Expansion) -> Result<(), E>,
    ) -> Result<Product, E> {
        let meter = Meter::new(budget);
        let mut mdp = Mdp::without_states(base.kinds.clone(), base.distributions.clone());
        mdp.distributions.push([Rational::ONE].into());
        let mut out = Expansion {
            base,
            product: Product { mdp, nodes: Vec::new(), origins: Vec::new() },
            first: meter.filled(NONE, base.state_count())?,
            others: HashMap::new(),
            certain_kinds: vec![None; base.kinds.len()],
        };
        let initial = roots.into_iter().map(|root| out.number(root)).collect();
        while let Some(&node) = out.product.nodes.get(out.product.mdp.state_count()) {
            let before = out.product.mdp.targets.len();
            expand(node, &mut out)?;
            out.product.mdp.end_state();
            meter.spend(8 * (1 + out.product.mdp.targets.len() - before))?;
            if out.product.mdp.targets.len() > MAX_COUNT {
                return Err(Limit::Size.into());
            }
        }
        Ok(Product { mdp: out.product.mdp.closed(initial), ..out.product })
    }

    /// The states whose nodes pass a test.
    pub fn select(&self, mut test: impl FnMut(Node) -> bool) -> StateSet {
        StateSet::from_fn(self.nodes.len(), |state| test(self.nodes[state.index()]))
    }

    /// The state of the base that a state stands for.
    pub fn base(&self, state: StateId) -> StateId {
        self.nodes[state.index()].0
    }
}

impl Expansion<'_> {
    /// Adds a choice of the base, with a memory for each of its targets.
    #[inline]
    pub fn choice<E>(
        &mut self,
        choice: ChoiceId,
        mut memory: impl FnMut(StateId) -> Result<u32, E>,
    ) -> Result<(), E> {
        self.product.mdp.push_choice(self.base.kind(choice), []);
        self.product.origins.push(choice);
        for &target in self.base.targets(choice) {
            let state = self.number((target, memory(target)?));
            self.product.mdp.targets.push(state);
        }
        Ok(())
    }

    /// Adds one outcome of a choice of the base as a choice of its own.
    pub fn outcome(&mut self, choice: ChoiceId, target: Node) {
        let (kind, mdp) = (self.base.kind(choice), &mut self.product.mdp);
        let kind = *self.certain_kinds[kind.index()].get_or_insert_with(|| {
            let distribution = DistributionId::new(mdp.distributions.len() - 1);
            mdp.kinds.push(Kind { distribution, ..mdp.kinds[kind.index()].clone() });
            KindId::new(mdp.kinds.len() - 1)
        });
        let state = self.number(target);
        self.product.mdp.push_choice(kind, [state]);
        self.product.origins.push(choice);
    }

    #[inline]
    fn number(&mut self, node: Node) -> StateId {
        let (nodes, first) = (&mut self.product.nodes, &mut self.first[node.0.index()]);
        let add = |nodes: &mut Vec<Node>| {
            nodes.push(node);
            StateId::new(nodes.len() - 1)
        };
        if *first == NONE {
            *first = add(nodes);
        }
        if nodes[first.index()] == node {
            *first
        } else {
            *self.others.entry(node).or_insert_with(|| add(nodes))
        }
    }
}

impl Mdp {
    /// For each state, a usable choice and one of its targets that begin a shortest way of at least one step to the goal.
    #[doc(hidden)]
    pub fn ways_to(
        &self,
        goal: &StateSet,
        is_usable: impl Fn(ChoiceId) -> bool,
        budget: &dyn Budget,
    ) -> Result<Vec<Option<(ChoiceId, StateId)>>, Limit> {
        let meter = Meter::new(budget);
        let usable = |state| self.choices(state).filter(|&choice| is_usable(choice));
        let mut ends = meter.filled(0_u32, self.state_count() + 1)?;
        self.states()
            .flat_map(usable)
            .flat_map(|it| self.targets(it))
            .for_each(|target| ends[target.index()] += 1);
        (1..ends.len()).for_each(|index| ends[index] += ends[index - 1]);
        let mut sources = meter.filled((NONE, ChoiceId(0)), ends[self.state_count()] as usize)?;
        for state in self.states().rev() {
            for (choice, target) in
                usable(state).rev().flat_map(|it| self.targets(it).iter().map(move |to| (it, to)))
            {
                ends[target.index()] -= 1;
                sources[ends[target.index()] as usize] = (state, choice);
            }
            meter.spend(8)?;
        }
        let (starts, mut ways) = (ends, meter.filled(None, self.state_count())?);
        let mut queue: std::collections::VecDeque<StateId> = goal.iter().collect();
        while let Some(next) = queue.pop_front() {
            for &(state, choice) in &sources[starts[next.index()] as usize..starts[next.index() + 1] as usize]
            {
                if ways[state.index()].is_none() {
                    ways[state.index()] = Some((choice, next));
                    queue.extend((!goal.contains(state)).then_some(state));
                }
            }
            meter.spend(8)?;
        }
        Ok(ways)
    }

    /// The rewards that its choices have, each at least once.
    #[doc(hidden)]
    pub fn rewards(&self) -> impl Iterator<Item = &Rational> {
        self.kinds.iter().map(|kind| &kind.reward)
    }

    /// Gives each choice the duration that goes with its reward.
    #[doc(hidden)]
    pub fn time_by_rewards(&mut self, duration: impl Fn(&Rational) -> u64) {
        self.kinds.iter_mut().for_each(|kind| kind.duration = duration(&kind.reward));
    }
}
