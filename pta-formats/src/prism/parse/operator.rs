//! The operators of properties: `P`, `R`, `S`, `T`, `A`, `E`, quantiles and filters.
//!
//! Their letters are not reserved, since `T` is a favourite name for a deadline and a JANI model may call a
//! variable anything. What follows a letter tells whether it is an operator.

use pta_core::{BinaryOp, FilterOp, Optimum, Value};

use super::expression::infix;
use super::{Parsed, Parser};
use crate::prism::lexer::Token;
use crate::prism::syntax::{FILTERS, Kind, Level, Measure, Node, Operator, Span};

const OPERATORS: [&str; 15] = [
    "P", "Pmin", "Pmax", "R", "Rmin", "Rmax", "S", "Smin", "Smax", "LRA", "LRAmin", "LRAmax", "T", "Tmin",
    "Tmax",
];

/// How many tokens are searched for the bracket behind a threshold.
const LONGEST_THRESHOLD: usize = 100;

fn optimum_named(word: &str) -> Option<Optimum> {
    match word {
        "min" => Some(Optimum::Min),
        "max" => Some(Optimum::Max),
        _ => None,
    }
}

fn order(token: Token) -> Option<BinaryOp> {
    infix(token).filter(|&(level, _)| level == Level::Order).map(|(_, op)| op)
}

fn truth(span: Span) -> Node {
    Node { kind: Kind::Literal(Value::Bool(true)), span, height: 1 }
}

impl Parser<'_> {
    pub(super) fn at_operator(&self) -> bool {
        self.in_properties
            && (self.at_quantifier() || OPERATORS.contains(&self.text()) && self.heads_operator())
    }

    fn at_quantifier(&self) -> bool {
        matches!((self.text(), self.peek_at(1)), ("A" | "E", Token::OpenBracket))
    }

    /// Whether the next token is followed by what follows the letter of an operator.
    fn heads_operator(&self) -> bool {
        match self.peek_at(1) {
            Token::Equals => self.peek_at(2) == Token::Question,
            Token::OpenBrace => self.text().starts_with('R'),
            Token::Word => {
                optimum_named(self.slice(self.lookahead(1).1)).is_some() && self.peek_at(2) == Token::Equals
            }
            token => order(token).is_some() && self.threshold_precedes_bracket(),
        }
    }

    fn threshold_precedes_bracket(&self) -> bool {
        let mut open = 0;
        for distance in 2..LONGEST_THRESHOLD {
            let token = self.peek_at(distance);
            let arithmetic = infix(token).is_some_and(|(level, _)| level >= Level::Sum);
            let fits = arithmetic || (token.is_operand() && !self.peek_at(distance - 1).is_operand());
            match token {
                Token::OpenBracket => return open == 0,
                Token::OpenParen => open += 1,
                Token::CloseParen if open > 0 => open -= 1,
                _ if open > 0 || fits => {}
                _ => return false,
            }
        }
        false
    }

    /// Names the kinds of property that other tools have and we lack.
    pub(super) fn refuse_foreign_operators(&self) -> Parsed<()> {
        let what = match (self.text(), self.peek_at(1)) {
            _ if !self.in_properties => return Ok(()),
            ("multi", Token::OpenParen) => "multi-objective properties",
            ("<", Token::Less) | ("[", Token::OpenBracket) => "strategy quantifiers",
            ("Pminmin" | "Pminmax" | "Pmaxmin" | "Pmaxmax", _) => "properties of interval models",
            (word, _) if self.sees(0, &[Token::Word, Token::Equals, Token::Question]) => {
                return Err(self.error(format!("unknown operator `{word}`")).suggesting(word, OPERATORS));
            }
            _ => return Ok(()),
        };
        Err(self.unsupported(what))
    }

    pub(super) fn operator(&mut self) -> Parsed<Node> {
        if self.at_quantifier() {
            return self.quantified();
        }
        let mut operator = self.operator_head()?;
        self.expect(Token::OpenBracket, "[")?;
        operator.path = match operator.measure {
            Measure::Share => self.nested(Self::expression)?,
            Measure::Probability => self.nested(|parser| parser.bracketed_path(false))?,
            Measure::Reward(_) | Measure::Time => self.nested(|parser| parser.bracketed_path(true))?,
        };
        self.operator_tail(operator)
    }

    fn quantified(&mut self) -> Parsed<Node> {
        let (is_universal, start) = (self.text() == "A", self.advance());
        self.advance();
        let path = self.nested(Self::path)?;
        self.close_with_filter(
            |parser| parser.node(Kind::Quantified(is_universal, Box::new(path)), start),
            true,
            start,
        )
    }

    pub(super) fn quantile(&mut self) -> Parsed<Node> {
        let start = self.advance();
        self.expect(Token::OpenParen, "(")?;
        if self.text() == "max" && self.peek_at(1) == Token::Word {
            return Err(self.unsupported("quantiles that ask for the greatest bound"));
        }
        self.advance_if(self.text() == "min" && self.peek_at(1) == Token::Word);
        let variable = self.name()?;
        self.expect(Token::Comma, ",")?;
        if !self.at_operator() {
            return Err(self.unsupported("quantiles of several bounds, or of anything but a probability,"));
        }
        let body = self.nested(Self::operator)?;
        self.expect(Token::CloseParen, ")")?;
        self.node(Kind::Quantile(variable, Box::new(body)), start)
    }

    /// All that precedes the bracket.
    fn operator_head(&mut self) -> Parsed<Box<Operator>> {
        let (letter, suffix) = self.text().split_at(if self.text().starts_with("LRA") { 3 } else { 1 });
        let head = self.advance();
        let measure = match letter {
            "P" => Measure::Probability,
            "T" => Measure::Time,
            "S" | "LRA" => Measure::Share,
            _ => Measure::Reward(self.braced()?),
        };
        if self.peek() == Token::Slash {
            return Err(self.unsupported("ratios of rewards"));
        }
        let separate = optimum_named(self.text()).filter(|_| suffix.is_empty());
        self.advance_if(separate.is_some());
        let threshold = self.comparison()?;
        if threshold.is_none() {
            self.expect(Token::Equals, "=?")?;
            self.expect(Token::Question, "=?")?;
        }
        let path = truth(head);
        Ok(Box::new(Operator { head, measure, optimum: optimum_named(suffix).or(separate), threshold, path }))
    }

    fn operator_tail(&mut self, operator: Box<Operator>) -> Parsed<Node> {
        if self.peek() == Token::DoubleBar {
            return Err(self
                .unsupported("conditional probabilities")
                .with_help("disjunction is written `|`"));
        }
        let (is_truth, start) = (operator.threshold.is_some(), operator.head);
        self.close_with_filter(|parser| parser.node(Kind::Operator(operator), start), is_truth, start)
    }

    /// The closing bracket, and before it a filter of the older form `{states}{min}{max}`.
    fn close_with_filter(
        &mut self,
        values: impl FnOnce(&Self) -> Parsed<Node>,
        is_truth: bool,
        start: Span,
    ) -> Parsed<Node> {
        let (states, mut extremes) = (self.braced()?, Vec::new());
        while self.eat(Token::OpenBrace) {
            extremes.push(optimum_named(self.text()).ok_or_else(|| self.unexpected("`min` or `max`"))?);
            self.advance();
            self.expect(Token::CloseBrace, "}")?;
        }
        self.expect(Token::CloseBracket, "]")?;
        let values = values(self)?;
        let Some(states) = states else { return Ok(values) };
        let op = match [Optimum::Min, Optimum::Max].map(|extreme| extremes.contains(&extreme)) {
            _ if is_truth => FilterOp::ForAll,
            [true, true] => FilterOp::Range,
            [true, false] => FilterOp::Min,
            [false, true] => FilterOp::Max,
            [false, false] => FilterOp::State,
        };
        self.node(Kind::Filter(op, Box::new([values, states])), start)
    }

    pub(super) fn braced(&mut self) -> Parsed<Option<Node>> {
        if !self.eat(Token::OpenBrace) {
            return Ok(None);
        }
        let inner = self.nested(Self::expression)?;
        self.expect(Token::CloseBrace, "}")?;
        Ok(Some(inner))
    }

    /// `<`, `<=`, `>` or `>=` and a number, if they come next.
    pub(super) fn comparison(&mut self) -> Parsed<Option<(BinaryOp, Node)>> {
        let Some(op) = order(self.peek()) else { return Ok(None) };
        self.advance();
        Ok(Some((op, self.bound()?)))
    }

    pub(super) fn bound(&mut self) -> Parsed<Node> {
        let outer = std::mem::replace(&mut self.in_bound, true);
        let bound = self.nested(Self::expression);
        self.in_bound = outer;
        bound
    }

    pub(super) fn filter(&mut self) -> Parsed<Node> {
        let (start, op) = self.filter_head()?;
        let values = self.nested(Self::expression)?;
        let states = if self.eat(Token::Comma) { self.nested(Self::expression)? } else { truth(start) };
        self.expect(Token::CloseParen, ")")?;
        self.node(Kind::Filter(op, Box::new([values, states])), start)
    }

    fn filter_head(&mut self) -> Parsed<(Span, FilterOp)> {
        let start = self.advance();
        self.expect(Token::OpenParen, "(")?;
        let word = self.text();
        let Some(&(_, op)) = FILTERS.iter().find(|(name, _)| *name == word) else {
            return Err(match word {
                "store" => self.unsupported("`store` filters"),
                _ => self.unexpected("a kind of filter").suggesting(word, FILTERS.map(|(name, _)| name)),
            });
        };
        self.advance();
        self.expect(Token::Comma, ",")?;
        Ok((start, op))
    }
}
