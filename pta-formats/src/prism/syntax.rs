//! Models and properties as they are written. No tree here is deeper than `MAX_DEPTH`: chains of one operator
//! are lists.

use pta_core::{BinaryOp, FilterOp, ModelKind, Optimum, Origin, Type, UnaryOp, Value};

use crate::{Diagnostic, Source};

/// The kinds of filter, each first by its usual name.
pub(super) const FILTERS: [(&str, FilterOp); 17] = [
    ("min", FilterOp::Min),
    ("max", FilterOp::Max),
    ("sum", FilterOp::Sum),
    ("+", FilterOp::Sum),
    ("avg", FilterOp::Average),
    ("count", FilterOp::Count),
    ("forall", FilterOp::ForAll),
    ("&", FilterOp::ForAll),
    ("exists", FilterOp::Exists),
    ("|", FilterOp::Exists),
    ("state", FilterOp::State),
    ("first", FilterOp::First),
    ("range", FilterOp::Range),
    ("argmin", FilterOp::ArgMin),
    ("argmax", FilterOp::ArgMax),
    ("print", FilterOp::Print),
    ("printall", FilterOp::PrintAll),
];

/// What a function computes, and from how many arguments.
#[derive(Clone, Copy, Debug)]
pub(super) enum Function {
    Unary(UnaryOp),
    Binary(BinaryOp),
    Variadic(BinaryOp),
}

pub(super) const FUNCTIONS: [(&str, Function); 8] = [
    ("floor", Function::Unary(UnaryOp::Floor)),
    ("ceil", Function::Unary(UnaryOp::Ceil)),
    ("round", Function::Unary(UnaryOp::Round)),
    ("pow", Function::Binary(BinaryOp::Pow)),
    ("mod", Function::Binary(BinaryOp::Mod)),
    ("log", Function::Binary(BinaryOp::Log)),
    ("min", Function::Variadic(BinaryOp::Min)),
    ("max", Function::Variadic(BinaryOp::Max)),
];

impl Function {
    pub(super) fn named(name: &str) -> Option<Function> {
        FUNCTIONS.iter().find(|(known, _)| *known == name).map(|&(_, function)| function)
    }

    /// The function that a call with this many arguments, at least one, means.
    pub(super) fn called(name: &str, arguments: usize) -> Result<Function, Diagnostic> {
        let wanted = match (Function::named(name), arguments) {
            (None, _) => {
                let error = Diagnostic::error(format!("unknown function `{name}`"));
                return Err(error.suggesting(name, FUNCTIONS.map(|(name, _)| name)));
            }
            (Some(Function::Unary(_)), 2..) => "one argument",
            (Some(Function::Binary(_)), 1 | 3..) => "two arguments",
            (Some(function), _) => return Ok(function),
        };
        Err(Diagnostic::error(format!("the function `{name}` takes {wanted}")))
    }
}

/// A range of bytes of the source.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub(super) fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end }
    }

    pub(super) fn origin(self) -> Origin {
        Origin::Text(self.start..self.end)
    }

    pub(super) fn error(self, source: &Source, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(source, &self.origin())
    }
}

#[derive(Clone, Debug)]
pub(super) struct Name {
    pub text: String,
    pub span: Span,
}

/// An expression or property.
#[derive(Clone, Debug)]
pub(super) struct Node {
    pub kind: Kind,
    pub span: Span,
    pub height: usize,
}

#[derive(Clone, Debug)]
pub(super) enum Kind {
    Literal(Value),
    Name(String),
    /// A label or a named property.
    Quoted(String),
    Unary(UnaryOp, Box<Node>),
    /// Operands, and between them operators of one level.
    Chain(Level, Vec<Node>, Vec<BinaryOp>),
    /// Conditions, each followed by its value, and last the value where none holds.
    Cases(Vec<Node>),
    /// A function by its name, which a copy of a module may change.
    Call(String, Vec<Node>),
    Operator(Box<Operator>),
    Path(Box<Path>),
    /// The values and the states.
    Filter(FilterOp, Box<[Node; 2]>),
    /// `A` if the flag is set, and else `E`, with what stands in its brackets.
    Quantified(bool, Box<Node>),
    /// The name of the bound, and the comparison that it must satisfy.
    Quantile(Name, Box<Node>),
}

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    Conditional,
    Implication,
    Equivalence,
    Disjunction,
    Conjunction,
    Negation,
    Equality,
    Order,
    Sum,
    Product,
    Power,
}

/// `P`, `R` or `T` with all that belongs to it.
#[derive(Clone, Debug)]
pub(super) struct Operator {
    /// The letter, or the word such as `Pmax`.
    pub head: Span,
    pub measure: Measure,
    pub optimum: Option<Optimum>,
    pub threshold: Option<(BinaryOp, Node)>,
    /// What stands in the brackets.
    pub path: Node,
}

#[derive(Clone, Debug)]
pub(super) enum Measure {
    Probability,
    /// The structure's quoted name or its number, unless it is the first.
    Reward(Option<Node>),
    Time,
    /// The long-run share of a set of states.
    Share,
}

/// A temporal operator with its bounds and operands.
#[derive(Clone, Debug)]
pub(super) struct Path {
    pub temporal: Temporal,
    /// Comparisons that the moment satisfies.
    pub bounds: Vec<(BinaryOp, Node)>,
    /// Whether those say that they count steps.
    pub counts_steps: bool,
    /// Comparisons that rewards satisfy, each with its structure unless that is the first.
    pub reward_bounds: Vec<(Option<Node>, BinaryOp, Node)>,
    pub operands: Vec<Node>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Temporal {
    Next,
    Eventually,
    Globally,
    Until,
    WeakUntil,
    Release,
    Cumulative,
    Instant,
    LongRun,
}

impl Kind {
    pub(super) fn children(&self) -> Vec<&Node> {
        match self {
            Kind::Literal(_) | Kind::Name(_) | Kind::Quoted(_) => Vec::new(),
            Kind::Unary(_, operand) | Kind::Quantified(_, operand) | Kind::Quantile(_, operand) => {
                vec![operand]
            }
            Kind::Chain(_, operands, _) | Kind::Cases(operands) | Kind::Call(_, operands) => {
                operands.iter().collect()
            }
            Kind::Filter(_, operands) => operands.iter().collect(),
            Kind::Operator(operator) => {
                let structure = if let Measure::Reward(it) = &operator.measure { it.as_ref() } else { None };
                let threshold = operator.threshold.iter().map(|(_, threshold)| threshold);
                threshold.chain(structure).chain([&operator.path]).collect()
            }
            Kind::Path(path) => {
                let rewards = path
                    .reward_bounds
                    .iter()
                    .flat_map(|(structure, _, bound)| structure.iter().chain([bound]));
                path.bounds.iter().map(|(_, bound)| bound).chain(rewards).chain(&path.operands).collect()
            }
        }
    }
}

/// Something that a name stands for.
#[derive(Clone, Debug)]
pub(super) struct Definition {
    /// Empty for a property without a name.
    pub name: Name,
    pub role: Role,
    pub body: Body,
    pub source: Source,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Constant(Type),
    Formula,
    Label,
    Property,
}

#[derive(Clone, Debug)]
pub(super) enum Body {
    Written(Node),
    /// A constant whose value is given from outside.
    Open,
    /// A property that could not be read.
    Unreadable(Diagnostic),
}

#[derive(Clone, Debug, Default)]
pub(super) struct ModelSyntax {
    pub kind: Option<ModelKind>,
    pub definitions: Vec<Definition>,
    pub globals: Vec<Declaration>,
    pub modules: Vec<Module>,
    pub rewards: Vec<Rewards>,
    pub initial: Option<Node>,
    pub systems: Vec<SystemBlock>,
}

#[derive(Clone, Debug)]
pub(super) struct Declaration {
    pub name: Name,
    pub domain: DeclaredDomain,
    pub initial: Option<Node>,
}

#[derive(Clone, Debug)]
pub(super) enum DeclaredDomain {
    Bool,
    Range(Box<[Node; 2]>),
    Int,
    Clock,
}

#[derive(Clone, Debug)]
pub(super) struct Module {
    pub name: Name,
    pub content: Content,
}

#[derive(Clone, Debug)]
pub(super) enum Content {
    Own(ModuleBody),
    /// Another module, and pairs of an old and a new name.
    Copy(Name, Vec<[Name; 2]>),
}

#[derive(Clone, Debug, Default)]
pub(super) struct ModuleBody {
    pub variables: Vec<Declaration>,
    pub invariant: Option<Node>,
    pub commands: Vec<Command>,
}

#[derive(Clone, Debug)]
pub(super) struct Command {
    pub action: Option<Name>,
    pub guard: Node,
    pub updates: Vec<WeightedUpdate>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(super) struct WeightedUpdate {
    pub probability: Option<Node>,
    pub assignments: Vec<(Name, Node)>,
}

#[derive(Clone, Debug)]
pub(super) struct Rewards {
    pub name: Option<Name>,
    pub items: Vec<RewardItem>,
}

#[derive(Clone, Debug)]
pub(super) struct RewardItem {
    /// For a transition reward, what its brackets hold.
    pub step: Option<Option<Name>>,
    pub guard: Node,
    pub value: Node,
}

#[derive(Clone, Debug)]
pub(super) struct SystemBlock {
    pub name: Option<String>,
    pub system: System,
    /// The opening word.
    pub span: Span,
}

/// A term of a system block.
#[derive(Clone, Debug)]
pub(super) enum System {
    Module(Name),
    /// Another block.
    Reference(Name),
    /// A term, and what is done to it in turn.
    Composed(Box<System>, Vec<Composition>),
}

#[derive(Clone, Debug)]
pub(super) enum Composition {
    /// `||`
    SharedActions(System),
    /// `|[a, b]|`, and with no actions `|||`.
    ListedActions(Vec<Name>, System),
    Hide(Vec<Name>),
    /// Pairs of an old and a new name.
    Rename(Vec<[Name; 2]>),
}

/// A property of a file.
#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub definition: Definition,
    /// The property on one line.
    pub text: String,
    /// What lies between the token before it and its own first token.
    pub comments: Span,
}
