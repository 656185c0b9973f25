//! Expressions compiled for packed states. Evaluation notes what it reads, which is what caches key on.

use pta_core::{BinaryOp, Checks, Domain, EvalError, Expr, Network, Rational, Type, UnaryOp, Value, VarId};

use super::cases::Cases;
use super::fractions::without_fractions;
use super::layout::{Field, Layout};

/// A state, and the fields read from it so far in the order of their first use.
pub(crate) struct Reader<'a> {
    words: &'a [u64],
    seen: &'a mut [u64],
    trace: &'a mut Vec<Field>,
}

impl<'a> Reader<'a> {
    /// Fields whose bits are already in `seen` are not traced.
    #[inline]
    pub fn new(words: &'a [u64], seen: &'a mut [u64], trace: &'a mut Vec<Field>) -> Self {
        trace.clear();
        Reader { words, seen, trace }
    }

    #[inline]
    pub fn read(&mut self, field: Field) -> i64 {
        let seen = &mut self.seen[usize::from(field.word)];
        if !*seen & field.mask() != 0 {
            *seen |= field.mask();
            self.trace.push(field);
        }
        field.get(self.words)
    }

    pub fn seen(&self) -> &[u64] {
        self.seen
    }
}

/// Why an expression has no value.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct Undefined(Box<str>);

impl From<EvalError> for Undefined {
    #[cold]
    fn from(error: EvalError) -> Undefined {
        Undefined(error.to_string().into())
    }
}

/// Some bits of one word of a state.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pattern {
    word: usize,
    mask: u64,
    bits: u64,
}

impl Pattern {
    /// The pattern of terms that each ask another variable of one word for a value that it can hold.
    fn of(terms: &[Code]) -> Option<Pattern> {
        let Code::Within(first, ..) = terms.first()? else { return None };
        terms.iter().try_fold(Pattern { word: first.word.into(), mask: 0, bits: 0 }, |all, term| {
            let &Code::Within(field, value, last) = term else { return None };
            let offset = u64::try_from(value.checked_sub(field.min.into())?).ok()?;
            let fits = value == last && field.word == first.word && offset >> field.width == 0;
            (fits && all.mask & field.mask() == 0).then(|| Pattern {
                mask: all.mask | field.mask(),
                bits: all.bits | offset << field.shift,
                ..all
            })
        })
    }
}

type Binding = (VarId, Field, Domain);

/// An integer or a truth value (0 or 1), or a number that only [`Code::rational`] can give.
#[derive(Clone, Debug)]
pub(crate) enum Code {
    Const(i64),
    Var(Field),
    /// A comparison of a variable with a constant.
    Within(Field, i64, i64),
    /// A sum of variables that is too small to overflow.
    Sum(Box<[Field]>),
    Not(Box<Code>),
    All(Box<[Code]>),
    Any(Box<[Code]>),
    /// A conjunction that fixes some bits of one word, with its terms.
    Matches(Pattern, Box<[Code]>),
    Binary(BinaryOp, Box<[Code; 2]>),
    Ite(Box<[Code; 3]>),
    Cases(Box<Cases>),
    /// Anything with fractions, left to exact arithmetic; its variables are sorted.
    Exact(Box<(Expr, Vec<Binding>, Checks)>),
}

impl Code {
    pub fn compile(expr: &Expr, network: &Network, layout: &Layout) -> Code {
        if let Some(cases) = Cases::compile(expr, network, layout) {
            return Code::Cases(Box::new(cases));
        }
        let compile = |part: &Expr| Code::compile(part, network, layout);
        let is_real = |part: &Expr| network.type_of(part) == Some(Type::Real) && part.as_int().is_none();
        let list = |op| expr.terms_of(op).into_iter().map(compile).collect();
        match expr {
            Expr::Var(variable) if layout.field(*variable).width == 0 => {
                Code::Const(layout.field(*variable).min.into())
            }
            Expr::Var(variable) => Code::Var(layout.field(*variable)),
            Expr::Unary(UnaryOp::Not, operand) => Code::Not(Box::new(compile(operand))),
            Expr::Binary(BinaryOp::And, _) => Code::all(list(BinaryOp::And)),
            Expr::Binary(BinaryOp::Or, _) => Code::any(list(BinaryOp::Or)),
            Expr::Binary(BinaryOp::Implies, parts) => {
                Code::Any([compile(&!&parts[0]), compile(&parts[1])].into())
            }
            _ if is_real(expr) || expr.operands().iter().any(is_real) => without_fractions(expr, network)
                .map_or_else(|| Code::exact(expr, network, layout), |whole| compile(&whole)),
            Expr::Const(value) => {
                value.as_stored().map_or_else(|| Code::exact(expr, network, layout), Code::Const)
            }
            Expr::Unary(UnaryOp::Neg, operand) => {
                Code::binary(BinaryOp::Sub, Code::Const(0), compile(operand))
            }
            Expr::Unary(..) | Expr::Binary(BinaryOp::Fail, _) => Code::exact(expr, network, layout),
            Expr::Binary(op, parts) => Code::binary(*op, compile(&parts[0]), compile(&parts[1])),
            Expr::Ite(parts) => Code::Ite(Box::new(parts.each_ref().map(compile))),
        }
    }

    fn exact(expr: &Expr, network: &Network, layout: &Layout) -> Code {
        let variables = expr.variables().into_iter().map(|id| (id, layout.field(id), network[id].domain));
        Code::Exact(Box::new((expr.clone(), variables.collect(), network.checks.clone())))
    }

    fn all(terms: Vec<Code>) -> Code {
        Code::list(terms, 0, |terms| match Pattern::of(&terms) {
            Some(pattern) => Code::Matches(pattern, terms),
            None => Code::All(terms),
        })
    }

    fn any(terms: Vec<Code>) -> Code {
        Code::list(terms, 1, Code::Any)
    }

    /// Leaves out the constants that decide nothing. The others stay in place, since an earlier term may fail.
    fn list(mut terms: Vec<Code>, decisive: i64, join: impl FnOnce(Box<[Code]>) -> Code) -> Code {
        terms.retain(|term| !matches!(term, &Code::Const(value) if value != decisive));
        match terms.first() {
            None => Code::Const(decisive ^ 1),
            Some(Code::Const(_)) => Code::Const(decisive),
            Some(_) => join(terms.into()),
        }
    }

    fn binary(op: BinaryOp, left: Code, right: Code) -> Code {
        if let (&Code::Const(left), &Code::Const(right)) = (&left, &right)
            && let Ok(value) = op.apply_to_ints(left, right)
        {
            return Code::Const(value);
        }
        match (op, &left, &right) {
            (BinaryOp::Eq, &Code::Var(field), &Code::Const(value)) => Code::Within(field, value, value),
            (BinaryOp::Le, &Code::Var(field), &Code::Const(value)) => Code::Within(field, i64::MIN, value),
            (BinaryOp::Ge, &Code::Var(field), &Code::Const(value)) => Code::Within(field, value, i64::MAX),
            (BinaryOp::Add, ..) => {
                Code::sum(&left, &right).unwrap_or_else(|| Code::Binary(op, Box::new([left, right])))
            }
            _ => Code::Binary(op, Box::new([left, right])),
        }
    }

    fn sum(left: &Code, right: &Code) -> Option<Code> {
        let fields = [left.summands()?, right.summands()?].concat();
        let reach: i64 = fields.iter().map(|field| i64::from(field.min).abs() + (1 << field.width)).sum();
        (reach <= i32::MAX.into()).then(|| Code::Sum(fields.into()))
    }

    fn summands(&self) -> Option<&[Field]> {
        match self {
            Code::Var(field) => Some(std::slice::from_ref(field)),
            Code::Sum(fields) => Some(fields),
            _ => None,
        }
    }

    #[inline]
    pub fn holds(&self, reader: &mut Reader) -> Result<bool, Undefined> {
        Ok(self.int(reader)? != 0)
    }

    /// Leaves are most of any expression, so they are evaluated without a call.
    #[inline(always)]
    pub fn int(&self, reader: &mut Reader) -> Result<i64, Undefined> {
        match self {
            Code::Const(value) => Ok(*value),
            Code::Var(field) => Ok(reader.read(*field)),
            Code::Within(field, min, max) => Ok((*min..=*max).contains(&reader.read(*field)).into()),
            // Where all its bits were read before, there is nothing to note.
            Code::Matches(Pattern { word, mask, bits }, _) if reader.seen[*word] & mask == *mask => {
                Ok((reader.words[*word] & mask == *bits).into())
            }
            _ => self.compound(reader),
        }
    }

    fn compound(&self, reader: &mut Reader) -> Result<i64, Undefined> {
        match self {
            Code::Sum(fields) => Ok(fields.iter().map(|&field| reader.read(field)).sum()),
            Code::Not(operand) => Ok(operand.int(reader)? ^ 1),
            Code::All(terms) | Code::Matches(_, terms) | Code::Any(terms) => {
                let decisive = i64::from(matches!(self, Code::Any(_)));
                for term in terms {
                    if term.int(reader)? == decisive {
                        return Ok(decisive);
                    }
                }
                Ok(decisive ^ 1)
            }
            Code::Binary(op, parts) => Ok(op.apply_to_ints(parts[0].int(reader)?, parts[1].int(reader)?)?),
            Code::Ite(parts) => parts[if parts[0].holds(reader)? { 1 } else { 2 }].int(reader),
            _ => Ok(self.value(reader)?.as_stored().ok_or(EvalError::Type)?),
        }
    }

    pub fn rational(&self, reader: &mut Reader) -> Result<Rational, Undefined> {
        Ok(self.value(reader)?.as_rational().ok_or(EvalError::Type)?)
    }

    pub fn value(&self, reader: &mut Reader) -> Result<Value, Undefined> {
        let (expr, variables, checks) = match self {
            Code::Exact(exact) => &**exact,
            Code::Cases(cases) => return cases.value(reader),
            _ => return self.int(reader).map(Value::Int),
        };
        let mut value_of = |wanted| {
            let (_, field, domain) =
                variables[variables.binary_search_by_key(&wanted, |entry| entry.0).ok()?];
            Some(domain.value(reader.read(field)))
        };
        expr.evaluate(&mut value_of).map_err(|error| match checks.explain(expr, &mut value_of) {
            Some(message) => Undefined(message.into()),
            None => error.into(),
        })
    }
}
