//! Path formulas: what stands in the brackets of `P`, `R` and `T`.
//!
//! Their letters are not reserved, so what surrounds a letter tells whether it is an operator or a name.

use pta_core::BinaryOp;

use super::expression::infix;
use super::{Parsed, Parser};
use crate::prism::lexer::Token;
use crate::prism::syntax::{Kind, Node, Path, Span, Temporal};

/// How many tokens are searched for a `U` behind `C`, `I` or `S`.
const LONGEST_OPERAND: usize = 100;

fn prefix_named(word: &str) -> Option<Temporal> {
    match word {
        "F" => Some(Temporal::Eventually),
        "G" => Some(Temporal::Globally),
        "X" => Some(Temporal::Next),
        _ => None,
    }
}

pub(super) fn infix_named(word: &str) -> Option<Temporal> {
    match word {
        "U" => Some(Temporal::Until),
        "W" => Some(Temporal::WeakUntil),
        "R" => Some(Temporal::Release),
        _ => None,
    }
}

impl Parser<'_> {
    /// A path formula, or one of the letters that only rewards have.
    pub(super) fn bracketed_path(&mut self, is_reward: bool) -> Parsed<Node> {
        let word_at = |distance| self.slice(self.lookahead(distance).1);
        let inside = (0..LONGEST_OPERAND)
            .take_while(|&at| !matches!(self.peek_at(at), Token::CloseBracket | Token::End));
        let has_infix = inside.clone().any(|at| word_at(at) == "U");
        let parentheses = inside.take_while(|&at| is_reward && self.peek_at(at) == Token::OpenParen).count();
        let letter = word_at(parentheses);
        if has_infix || !["C", "I", "S", "LRA"].contains(&letter) {
            return self.path();
        }
        self.position += parentheses;
        let temporal = match letter {
            "C" => Temporal::Cumulative,
            "I" => Temporal::Instant,
            _ => Temporal::LongRun,
        };
        let path = self.temporal(temporal, self.span(), Vec::new())?;
        (0..parentheses).try_for_each(|_| self.expect(Token::CloseParen, ")"))?;
        Ok(path)
    }

    /// An expression, or temporal operators over expressions.
    pub(super) fn path(&mut self) -> Parsed<Node> {
        let left = self.prefixed_path()?;
        match infix_named(self.text()) {
            Some(temporal) => self.temporal(temporal, left.span, vec![left]),
            None => Ok(left),
        }
    }

    pub(super) fn prefixed_path(&mut self) -> Parsed<Node> {
        match prefix_named(self.text()).filter(|&temporal| self.is_prefix(temporal)) {
            Some(temporal) => self.temporal(temporal, self.span(), Vec::new()),
            None => self.expression(),
        }
    }

    /// The letter of an operator, its bounds and its last operand.
    fn temporal(&mut self, temporal: Temporal, start: Span, mut operands: Vec<Node>) -> Parsed<Node> {
        self.advance();
        let mut path = Path {
            temporal,
            bounds: Vec::new(),
            reward_bounds: Vec::new(),
            counts_steps: false,
            operands: Vec::new(),
        };
        match temporal {
            Temporal::Next => {}
            Temporal::Cumulative | Temporal::Instant | Temporal::LongRun => path.bounds = self.window()?,
            _ => self.bounds(&mut path)?,
        }
        if !matches!(temporal, Temporal::Cumulative | Temporal::Instant | Temporal::LongRun) {
            operands.push(self.nested(Self::prefixed_path)?);
        }
        self.node(Kind::Path(Box::new(Path { operands, ..path })), start)
    }

    /// Whether the letter that comes next is the operator, and not a variable or constant.
    fn is_prefix(&mut self, temporal: Temporal) -> bool {
        let ((next, sign), (_, operand)) = (self.lookahead(1), self.lookahead(2));
        let compares = infix(next).is_some_and(|(_, op)| op.is_comparison());
        match next {
            _ if compares && temporal == Temporal::Next => false,
            _ if self.slice(self.previous()) == "[" => true,
            _ if self.in_bound => false,
            _ if compares => self.operand_follows_window(),
            // `F -x<0`, but not `F-1` or `F - 1`.
            Token::Minus => self.span().end < sign.start && sign.end == operand.start,
            _ => self.at_temporal_prefix(),
        }
    }

    /// Tells `F<=T+1 done` from the comparison `F<=T+1`. No bound is read ahead within a bound, so this stays cheap.
    fn operand_follows_window(&mut self) -> bool {
        let letter = self.position;
        self.advance();
        let follows =
            self.window().is_ok() && self.peek().starts_operand() && infix_named(self.text()).is_none();
        self.position = letter;
        follows
    }

    /// Whether `F`, `G` or `X` comes next, plainly with an operand and perhaps a bound behind it.
    pub(super) fn at_temporal_prefix(&self) -> bool {
        let bounded = infix(self.peek_at(1)).is_some_and(|(_, op)| op.is_comparison())
            && self.peek_at(2).is_operand()
            && self.peek_at(3).starts_operand()
            && infix_named(self.slice(self.lookahead(3).1)).is_none();
        let applied = self.peek_at(1).starts_operand()
            || self.peek_at(1) == Token::OpenBracket
            || self.sees(1, &[Token::Caret, Token::OpenBrace]);
        self.in_properties && !self.in_bound && prefix_named(self.text()).is_some() && (applied || bounded)
    }

    /// Storm's `^{rew{"a"}<=3, steps<=5}`, or the same list without the braces and with `rew` left out.
    fn bounds(&mut self, path: &mut Path) -> Parsed<()> {
        let is_braced = self.eat(Token::Caret);
        if is_braced {
            self.expect(Token::OpenBrace, "{")?;
        }
        loop {
            let is_named =
                self.advance_if(self.text() == "rew" && (is_braced || self.peek_at(1) == Token::OpenBrace));
            if is_named || self.peek() == Token::OpenBrace {
                let (structure, window) = (self.braced()?, self.window()?);
                if window.is_empty() {
                    return Err(self.unexpected("a bound on the reward"));
                }
                path.reward_bounds
                    .extend(window.into_iter().map(|(op, bound)| (structure.clone(), op, bound)));
            } else {
                if is_braced && self.text() == "steps" {
                    path.counts_steps = true;
                }
                self.advance_if(is_braced && ["time", "steps"].contains(&self.text()));
                let window = self.window()?;
                if !path.bounds.is_empty() && !window.is_empty() {
                    return Err(self
                        .unsupported("several bounds on time or steps")
                        .with_help("write an interval, as in `F[2,5]`"));
                }
                path.bounds.extend(window);
            }
            if !self.eat(Token::Comma) {
                return if is_braced { self.expect(Token::CloseBrace, "}") } else { Ok(()) };
            }
        }
    }

    fn window(&mut self) -> Parsed<Vec<(BinaryOp, Node)>> {
        if self.eat(Token::Equals) {
            return Ok(vec![(BinaryOp::Eq, self.bound()?)]);
        }
        if !self.eat(Token::OpenBracket) {
            return Ok(self.comparison()?.into_iter().collect());
        }
        let from = self.bound()?;
        self.expect(Token::Comma, ",")?;
        let to = self.bound()?;
        self.expect(Token::CloseBracket, "]")?;
        Ok(vec![(BinaryOp::Ge, from), (BinaryOp::Le, to)])
    }
}
