//! Expressions, by precedence climbing.

use pta_core::{BinaryOp, UnaryOp, Value};

use super::{Parsed, Parser};
use crate::constants::decimal;
use crate::prism::lexer::Token;
use crate::prism::limits::{MAX_DEPTH, too_deep};
use crate::prism::syntax::{Function, Kind, Level, Node, Span};

pub(super) fn infix(token: Token) -> Option<(Level, BinaryOp)> {
    Some(match token {
        Token::Implies => (Level::Implication, BinaryOp::Implies),
        Token::Iff => (Level::Equivalence, BinaryOp::Eq),
        Token::Bar => (Level::Disjunction, BinaryOp::Or),
        Token::And => (Level::Conjunction, BinaryOp::And),
        Token::Equals => (Level::Equality, BinaryOp::Eq),
        Token::Differs => (Level::Equality, BinaryOp::Ne),
        Token::Less => (Level::Order, BinaryOp::Lt),
        Token::AtMost => (Level::Order, BinaryOp::Le),
        Token::Greater => (Level::Order, BinaryOp::Gt),
        Token::AtLeast => (Level::Order, BinaryOp::Ge),
        Token::Plus => (Level::Sum, BinaryOp::Add),
        Token::Minus => (Level::Sum, BinaryOp::Sub),
        Token::Star => (Level::Product, BinaryOp::Mul),
        Token::Slash => (Level::Product, BinaryOp::Div),
        Token::Caret => (Level::Power, BinaryOp::Pow),
        _ => return None,
    })
}

impl Parser<'_> {
    /// A text that is one expression and nothing else.
    pub(in crate::prism) fn lone_expression(mut self) -> Parsed<Node> {
        self.in_properties = true;
        let node = self.expression()?;
        if self.peek() == Token::End { Ok(node) } else { Err(self.unexpected("an operator")) }
    }

    pub(super) fn expression(&mut self) -> Parsed<Node> {
        let first = self.tighter_than(Level::Conditional)?;
        if self.peek() == Token::Question { self.cases(first) } else { Ok(first) }
    }

    fn cases(&mut self, first: Node) -> Parsed<Node> {
        let (start, mut operands) = (first.span, vec![first]);
        while self.eat(Token::Question) {
            operands.push(self.nested(Self::expression)?);
            self.expect(Token::Colon, ":")?;
            operands.push(self.tighter_than(Level::Conditional)?);
        }
        self.node(Kind::Cases(operands), start)
    }

    /// An expression whose operators, outside parentheses, all bind more tightly than `floor`.
    pub(super) fn tighter_than(&mut self, floor: Level) -> Parsed<Node> {
        let mut left = self.nested(Self::operand)?;
        while let Some((level, _)) = infix(self.peek()).filter(|&(level, _)| level > floor) {
            left = self.nested(|parser| parser.chain(left, level))?;
        }
        Ok(left)
    }

    fn chain(&mut self, first: Node, level: Level) -> Parsed<Node> {
        let (start, mut operands, mut operators) = (first.span, vec![first], Vec::new());
        while let Some((_, op)) = infix(self.peek()).filter(|&(found, _)| found == level) {
            self.advance();
            operators.push(op);
            operands.push(self.tighter_than(level)?);
        }
        self.node(Kind::Chain(level, operands, operators), start)
    }

    fn operand(&mut self) -> Parsed<Node> {
        match self.peek() {
            Token::OpenParen => self.parenthesised(),
            Token::Not => self.prefixed(UnaryOp::Not, Level::Negation),
            Token::Minus => self.prefixed(UnaryOp::Neg, Level::Power),
            _ if self.at_operator() => self.operator(),
            Token::Word if self.at_temporal_prefix() => self.prefixed_path(),
            Token::Word if self.at_call() => self.call(),
            _ => self.leaf(),
        }
    }

    fn parenthesised(&mut self) -> Parsed<Node> {
        let start = self.advance();
        let mut inner = if self.in_properties { self.path() } else { self.expression() }?;
        self.expect(Token::CloseParen, ")")?;
        inner.span = start.to(self.previous());
        Ok(inner)
    }

    fn prefixed(&mut self, op: UnaryOp, level: Level) -> Parsed<Node> {
        let start = self.advance();
        let operand = self.tighter_than(level)?;
        self.node(Kind::Unary(op, Box::new(operand)), start)
    }

    fn leaf(&mut self) -> Parsed<Node> {
        let start = self.span();
        self.refuse_foreign_operators()?;
        let kind = match self.peek() {
            Token::Quoted => Kind::Quoted(self.quoted_name()?.text),
            Token::Word if self.at_name() => Kind::Name(self.name()?.text),
            _ => Kind::Literal(self.literal()?),
        };
        self.node(kind, start)
    }

    fn literal(&mut self) -> Parsed<Value> {
        let value = match (self.peek(), self.text()) {
            (Token::Word, truth @ ("true" | "false")) => Value::Bool(truth == "true"),
            (Token::Integer, digits) => Value::Int(digits.parse::<i32>().map(i64::from).map_err(|_| {
                self.error("this integer does not fit in 32 bits").with_help("add `.0` to make it a double")
            })?),
            (Token::Decimal, digits) => {
                Value::Real(decimal(digits).ok_or_else(|| self.error("this number has too many digits"))?)
            }
            _ => return Err(self.unexpected("an expression")),
        };
        self.advance();
        Ok(value)
    }

    /// An unknown word counts as a call only if it touches the parenthesis, which might start an operand of
    /// `F` or the next property.
    fn at_call(&self) -> bool {
        let (next, span) = self.lookahead(1);
        let touches = span.start == self.span().end && !self.in_bound && !self.at_temporal_prefix();
        next == Token::OpenParen && (Function::named(self.text()).is_some() || touches)
    }

    fn call(&mut self) -> Parsed<Node> {
        let start = self.span();
        if self.in_properties && self.text() == "filter" {
            return self.filter();
        }
        if self.in_properties && self.text() == "quantile" {
            return self.quantile();
        }
        let name = self.function()?;
        let arguments = self.separated(Token::Comma, Self::expression)?;
        self.expect(Token::CloseParen, ")")?;
        self.applied(name, arguments, start)
    }

    /// `name(`, or the older `func(name,`.
    fn function(&mut self) -> Parsed<Span> {
        self.refuse_foreign_operators()?;
        let older = self.eat_word("func") && self.eat(Token::OpenParen);
        let name = self.advance();
        if older { self.expect(Token::Comma, ",") } else { self.expect(Token::OpenParen, "(") }?;
        Ok(name)
    }

    fn applied(&self, name: Span, arguments: Vec<Node>, start: Span) -> Parsed<Node> {
        Function::called(self.slice(name), arguments.len())
            .map_err(|it| it.at(self.source, &name.origin()))?;
        self.node(Kind::Call(self.slice(name).into(), arguments), start)
    }

    /// A node that reaches from `start` to the last token read.
    pub(super) fn node(&self, kind: Kind, start: Span) -> Parsed<Node> {
        let span = start.to(self.previous());
        let height = 1 + kind.children().iter().map(|child| child.height).max().unwrap_or(0);
        if height > MAX_DEPTH {
            return Err(too_deep().at(self.source, &span.origin()));
        }
        Ok(Node { kind, span, height })
    }
}
