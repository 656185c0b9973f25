//! The strategy that draws cases, and the seeded runner.

use std::cell::Cell;

use proptest::prelude::any;
use proptest::strategy::{NewTree, Strategy, ValueTree};
use proptest::test_runner::{Config, RngSeed, TestCaseError, TestError, TestRunner};

use super::case::{Survey, closure, is_telling, survey};
use super::dice::Dice;
use super::profile::Mix;
use super::{Case, Profile, Questions, Shrinker, Timing, network, query};

const SEED: u64 = 80211;
/// How many networks are drawn for one case before the strategy gives up.
const MAX_NETWORKS: usize = 500;
/// The make-up of a case is kept for so many networks, or those that are seldom small would seldom be seen.
const NETWORKS_PER_MIX: usize = 10;
/// How many queries are tried on a network in search of a value that tells something.
const MAX_QUERIES: usize = 5;

thread_local! {
    /// The networks that this thread has drawn and found invalid.
    pub(super) static INVALID: Cell<usize> = const { Cell::new(0) };
}

/// A proptest strategy for valid [`Case`]s that are quick to solve exactly.
#[derive(Clone, Debug)]
pub struct Cases {
    profile: Profile,
    timing: Timing,
    pub(super) several_initial_states: bool,
    questions: Questions,
    max_states: usize,
}

impl Default for Cases {
    fn default() -> Cases {
        Cases::new()
    }
}

impl Cases {
    /// Everything that integer time answers exactly, with at most 300 states.
    pub fn new() -> Cases {
        Cases {
            profile: Profile::Mixed,
            timing: Timing::Any,
            several_initial_states: true,
            questions: Questions::All,
            max_states: 300,
        }
    }

    /// Favours a family of networks.
    #[must_use]
    pub fn profile(self, profile: Profile) -> Cases {
        Cases { profile, ..self }
    }

    /// Limits the kinds of model.
    #[must_use]
    pub fn timing(self, timing: Timing) -> Cases {
        Cases { timing, ..self }
    }

    /// Limits the kinds of query.
    #[must_use]
    pub fn questions(self, questions: Questions) -> Cases {
        Cases { questions, ..self }
    }

    /// Sets the greatest number of reachable states.
    #[must_use]
    pub fn max_states(self, max_states: usize) -> Cases {
        Cases { max_states, ..self }
    }

    /// Gives every network a single initial state.
    #[must_use]
    pub fn one_initial_state(self) -> Cases {
        Cases { several_initial_states: false, ..self }
    }

    /// Runs `test` on `count` cases, or on `PROPTEST_CASES` if that is more.
    ///
    /// # Panics
    /// If the test fails or panics, with the smallest failing case that shrinking finds.
    #[track_caller]
    pub fn check(&self, count: u32, test: impl Fn(&Case) -> Result<(), String>) {
        if let Err(failure) = self.try_check(count, test) {
            panic!("{failure}");
        }
    }

    /// [`Cases::check`], which returns its complaint.
    pub(super) fn try_check(
        &self,
        count: u32,
        test: impl Fn(&Case) -> Result<(), String>,
    ) -> Result<(), String> {
        // The default configuration holds what the environment asks for.
        let asked = Config::default();
        let config = Config {
            cases: if std::env::var_os("PROPTEST_CASES").is_some() { asked.cases.max(count) } else { count },
            rng_seed: if asked.rng_seed == RngSeed::Random { RngSeed::Fixed(SEED) } else { asked.rng_seed },
            failure_persistence: None,
            max_shrink_iters: 5000,
            ..asked
        };
        TestRunner::new(config).run(self, |case| test(&case).map_err(TestCaseError::fail)).map_err(|error| {
            match error {
                TestError::Fail(reason, case) => format!("{reason}\non this case:\n{case}"),
                TestError::Abort(reason) => reason.to_string(),
            }
        })
    }

    /// A case, unless the network that the dice give is unfit.
    fn draw(&self, mix: Mix, dice: &mut Dice, picky: bool) -> Option<Case> {
        let (network, frame) = network::generate(self, mix, dice);
        match survey(&closure(&network), self.max_states) {
            Survey::States(states) if states > 8 || !picky => {}
            Survey::States(_) | Survey::TooLarge => return None,
            Survey::Invalid => {
                INVALID.set(INVALID.get() + 1);
                return None;
            }
        }
        let form = self.questions.form(&network, dice);
        let shown = if dice.chance(40) { network.flattened() } else { network.clone() };
        let queries = (0..MAX_QUERIES).map(|_| query::generate(&network, &frame, form, dice));
        let mut cases = queries.map(|query| Case { network: shown.clone(), query });
        cases.find(|case| match case.closure().values() {
            Ok(values) => !picky || is_telling(&case.query, &values),
            Err(pta_semantics::Error::Unsupported(_)) => false,
            Err(_) => true,
        })
    }
}

impl Strategy for Cases {
    type Tree = Shrinker;
    type Value = Case;

    fn new_tree(&self, runner: &mut TestRunner) -> NewTree<Self> {
        let mut dice = Dice::new(any::<u64>().new_tree(runner)?.current());
        // Values of 0, 1 and infinity hide most faults but have faults of their own, so a few are let through.
        let picky_attempts = if dice.chance(75) { 8 } else { 0 };
        let case = (0..MAX_NETWORKS).find_map(|index| {
            let mix =
                Mix::draw(self.profile, self.timing, &mut dice.fork(MAX_NETWORKS + index / NETWORKS_PER_MIX));
            self.draw(mix, &mut dice.fork(index), index < picky_attempts)
        });
        case.map(Shrinker::new).ok_or_else(|| "no valid network of the wanted size was found".into())
    }
}
