//! A recursive-descent parser with one function per production. This file has the cursor that they share.

mod expression;
mod model;
mod operator;
mod path;
mod properties;
mod system;

use super::lexer::{Token, tokenise};
use super::limits::{MAX_DEPTH, too_deep};
use super::syntax::{Name, Span};
use crate::{Diagnostic, Source};

type Parsed<T> = Result<T, Diagnostic>;

/// Words that cannot name anything. The other keywords are recognised by what surrounds them.
const RESERVED: [&str; 15] = [
    "true",
    "false",
    "const",
    "formula",
    "label",
    "global",
    "module",
    "endmodule",
    "invariant",
    "endinvariant",
    "init",
    "endinit",
    "rewards",
    "endrewards",
    "endsystem",
];

pub(super) struct Parser<'a> {
    source: &'a Source,
    tokens: Vec<(Token, Span)>,
    position: usize,
    depth: usize,
    /// Whether `P`, `R` and filters may occur.
    in_properties: bool,
    /// Whether a word before a parenthesis may be a bound before its operand, as in `F<=T(s=1)`.
    in_bound: bool,
}

impl<'a> Parser<'a> {
    pub(super) fn new(source: &'a Source) -> Parser<'a> {
        let tokens = tokenise(source.text());
        Parser { source, tokens, position: 0, depth: 0, in_properties: false, in_bound: false }
    }

    fn lookahead(&self, distance: usize) -> (Token, Span) {
        self.tokens[(self.position + distance).min(self.tokens.len() - 1)]
    }

    fn peek_at(&self, distance: usize) -> Token {
        self.lookahead(distance).0
    }

    fn peek(&self) -> Token {
        self.peek_at(0)
    }

    /// Whether these tokens come next, after `distance` others.
    fn sees(&self, distance: usize, tokens: &[Token]) -> bool {
        tokens.iter().enumerate().all(|(offset, &token)| self.peek_at(distance + offset) == token)
    }

    fn span(&self) -> Span {
        self.lookahead(0).1
    }

    fn previous(&self) -> Span {
        self.position.checked_sub(1).map_or_else(Span::default, |last| self.tokens[last].1)
    }

    fn slice(&self, span: Span) -> &'a str {
        self.source.text().get(span.start..span.end).unwrap_or_default()
    }

    fn text(&self) -> &'a str {
        self.slice(self.span())
    }

    /// What lies between the previous token and the next.
    fn gap(&self) -> Span {
        Span { start: self.previous().end, end: self.span().start }
    }

    fn at_line_start(&self) -> bool {
        self.slice(self.gap()).contains('\n')
    }

    fn advance(&mut self) -> Span {
        let span = self.span();
        self.position = (self.position + 1).min(self.tokens.len() - 1);
        span
    }

    fn advance_if(&mut self, wanted: bool) -> bool {
        if wanted {
            self.advance();
        }
        wanted
    }

    fn eat(&mut self, token: Token) -> bool {
        self.advance_if(self.peek() == token)
    }

    fn eat_word(&mut self, word: &str) -> bool {
        self.advance_if(self.text() == word)
    }

    fn expect(&mut self, token: Token, shown: &str) -> Parsed<()> {
        if self.eat(token) { Ok(()) } else { Err(self.missing(shown)) }
    }

    fn expect_word(&mut self, word: &str) -> Parsed<()> {
        if self.eat_word(word) { Ok(()) } else { Err(self.missing(word).suggesting(self.text(), [word])) }
    }

    fn at_name(&self) -> bool {
        self.peek() == Token::Word && !RESERVED.contains(&self.text())
    }

    fn name(&mut self) -> Parsed<Name> {
        if !self.at_name() {
            return Err(self.unexpected("a name"));
        }
        Ok(Name { text: self.text().into(), span: self.advance() })
    }

    fn quoted_name(&mut self) -> Parsed<Name> {
        if self.peek() != Token::Quoted {
            return Err(self.unexpected("a name in double quotes"));
        }
        let mut characters = self.text().chars();
        characters.next();
        characters.next_back();
        Ok(Name { text: characters.as_str().into(), span: self.advance() })
    }

    /// One or more items with the separator between them.
    fn separated<T>(&mut self, separator: Token, item: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Every cycle of productions passes through here, which bounds the parser's own recursion.
    fn nested<T>(&mut self, production: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == MAX_DEPTH {
            return Err(too_deep().at(self.source, &self.span().origin()));
        }
        self.depth += 1;
        let parsed = production(self);
        self.depth -= 1;
        parsed
    }

    fn error(&self, message: impl Into<String>) -> Diagnostic {
        self.span().error(self.source, message)
    }

    fn unsupported(&self, what: &str) -> Diagnostic {
        self.error(format!("{what} are not supported")).into_unsupported()
    }

    /// A token that is missing at the end of a line is shown there, not on the line after it.
    fn missing(&self, shown: &str) -> Diagnostic {
        if self.in_properties && path::infix_named(self.text()).is_some() {
            let error = self.error(format!("expected `{shown}`, found `{}`", self.text()));
            return error.with_help(
                "put each `U`, `W` or `R` that is an operand in parentheses, within `P`, `R`, `A` or `E`",
            );
        }
        let error = self.unexpected(&format!("`{shown}`"));
        if self.at_line_start() && self.peek() != Token::Invalid {
            let end = self.previous().end;
            return error.at(self.source, &Span { start: end, end }.origin());
        }
        error
    }

    fn unexpected(&self, wanted: &str) -> Diagnostic {
        let first = self.text().chars().next().unwrap_or_default();
        let found = match (self.peek(), self.text()) {
            (Token::End, _) => "the end of the text".into(),
            _ if self.peek() != Token::Quoted && "\"“”„".contains(first) => {
                return self.error("this quote is not closed on its line");
            }
            _ if !first.is_ascii_graphic() => {
                format!("`{}` (U+{:04X})", first.escape_debug(), u32::from(first))
            }
            (_, text) => format!("`{}`", text.chars().take(40).collect::<String>()),
        };
        let error = self.error(format!("expected {wanted}, found {found}"));
        let help = match self.text() {
            "==" => Some("equality is written `=`"),
            "&&" => Some("conjunction is written `&`"),
            "||" => Some("disjunction is written `|`"),
            "/*" | "#" => Some("a comment starts with `//` and ends with its line"),
            "%" => Some("a remainder is written `mod(a, b)`"),
            "‘" | "’" | "'" | "`" | "´" => {
                Some("a label has double quotes, and an update is written `(x'=1)`")
            }
            "—" | "‐" | "‑" => Some("this is a typographic dash; write `-`"),
            _ if !self.text().is_ascii() && self.peek() == Token::Invalid => {
                Some("outside comments and quotes, use ASCII")
            }
            _ => None,
        };
        help.into_iter().fold(error, Diagnostic::with_help)
    }
}
