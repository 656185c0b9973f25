//! The declarations of a model.

use pta_core::{ModelKind, Type};

use super::{Parsed, Parser};
use crate::prism::lexer::Token;
use crate::prism::syntax::{
    Body, Command, Content, Declaration, DeclaredDomain, Definition, ModelSyntax, Module, ModuleBody, Name,
    Node, RewardItem, Rewards, Role, WeightedUpdate,
};

const OTHER_MODEL_TYPES: [&str; 15] = [
    "ctmdp",
    "ma",
    "pomdp",
    "popta",
    "smg",
    "csg",
    "tsg",
    "stpg",
    "tptg",
    "lts",
    "idtmc",
    "imdp",
    "ipomdp",
    "observables",
    "player",
];

const OPENING_WORDS: [&str; 11] =
    ["dtmc", "mdp", "pta", "const", "formula", "label", "global", "module", "rewards", "init", "system"];

impl Parser<'_> {
    pub(in crate::prism) fn model(mut self) -> Parsed<ModelSyntax> {
        let mut model = ModelSyntax::default();
        while self.peek() != Token::End {
            self.model_item(&mut model)?;
        }
        if model.modules.is_empty() {
            return Err(self.error("the model has no module"));
        }
        Ok(model)
    }

    fn model_item(&mut self, model: &mut ModelSyntax) -> Parsed<()> {
        match self.text() {
            "dtmc" | "probabilistic" => self.model_type(model, ModelKind::Dtmc)?,
            "mdp" | "nondeterministic" => self.model_type(model, ModelKind::Mdp)?,
            "pta" => self.model_type(model, ModelKind::Pta)?,
            "ctmc" | "stochastic" => self.model_type(model, ModelKind::Ctmc)?,
            _ if self.at_definition() => model.definitions.push(self.definition()?),
            "global" => {
                self.advance();
                model.globals.push(self.declaration()?);
            }
            "module" => model.modules.push(self.module()?),
            "rewards" => model.rewards.push(self.rewards()?),
            "init" if model.initial.is_some() => return Err(self.error("the model has two `init` blocks")),
            "init" => model.initial = Some(self.block("endinit")?),
            "system" => model.systems.push(self.system_block()?),
            word if OTHER_MODEL_TYPES.contains(&word) => {
                let refusal = self.unsupported(&format!("`{word}` models"));
                return Err(refusal.with_help("the supported types are dtmc, ctmc, mdp and pta"));
            }
            word => return Err(self.unexpected("a declaration").suggesting(word, OPENING_WORDS)),
        }
        Ok(())
    }

    fn model_type(&mut self, model: &mut ModelSyntax, kind: ModelKind) -> Parsed<()> {
        if model.kind.replace(kind).is_some() {
            return Err(self.error("the model's type is given twice"));
        }
        self.advance();
        Ok(())
    }

    pub(super) fn at_definition(&self) -> bool {
        match self.text() {
            "const" | "formula" | "label" => true,
            "rate" | "prob" => !self.in_properties,
            _ => false,
        }
    }

    /// A constant, formula or label.
    pub(super) fn definition(&mut self) -> Parsed<Definition> {
        let (role, name) = if self.eat_word("formula") {
            (Role::Formula, self.name()?)
        } else if self.eat_word("label") {
            (Role::Label, self.quoted_name()?)
        } else {
            self.eat_word("const");
            (Role::Constant(self.constant_type()?), self.name()?)
        };
        let body = if matches!(role, Role::Constant(_)) && self.peek() != Token::Equals {
            Body::Open
        } else {
            self.expect(Token::Equals, "=")?;
            Body::Written(self.expression()?)
        };
        self.expect(Token::Semicolon, ";")?;
        Ok(Definition { name, role, body, source: self.source.clone() })
    }

    fn constant_type(&mut self) -> Parsed<Type> {
        let ty = match self.text() {
            "int" => Type::Int,
            "bool" => Type::Bool,
            "double" => Type::Real,
            _ if !self.sees(0, &[Token::Word, Token::Word]) => return Ok(Type::Int),
            "rate" | "prob" => Type::Real,
            _ => return Err(self.unexpected("`int`, `double` or `bool`")),
        };
        self.advance();
        Ok(ty)
    }

    fn declaration(&mut self) -> Parsed<Declaration> {
        let name = self.name()?;
        self.expect(Token::Colon, ":")?;
        let domain = self.domain()?;
        let initial = if self.eat_word("init") { Some(self.expression()?) } else { None };
        self.expect(Token::Semicolon, ";")?;
        Ok(Declaration { name, domain, initial })
    }

    fn domain(&mut self) -> Parsed<DeclaredDomain> {
        let domain = match self.text() {
            "bool" => DeclaredDomain::Bool,
            "int" => DeclaredDomain::Int,
            "clock" => DeclaredDomain::Clock,
            "[" => {
                self.advance();
                let low = self.expression()?;
                self.expect(Token::Dots, "..")?;
                let high = self.expression()?;
                self.expect(Token::CloseBracket, "]")?;
                return Ok(DeclaredDomain::Range(Box::new([low, high])));
            }
            word => {
                let error = self.unexpected("a range such as `[0..3]`, `bool`, `int` or `clock`");
                return Err(error.suggesting(word, ["bool", "int", "clock"]));
            }
        };
        self.advance();
        Ok(domain)
    }

    fn module(&mut self) -> Parsed<Module> {
        self.advance();
        let name = self.name()?;
        let content = if self.eat(Token::Equals) { self.copy()? } else { Content::Own(self.module_body()?) };
        self.expect_word("endmodule")?;
        Ok(Module { name, content })
    }

    fn copy(&mut self) -> Parsed<Content> {
        let original = self.name()?;
        self.expect(Token::OpenBracket, "[")?;
        let pairs = self.separated(Token::Comma, |parser| {
            let old = parser.name()?;
            parser.expect(Token::Equals, "=")?;
            Ok([old, parser.name()?])
        })?;
        self.expect(Token::CloseBracket, "]")?;
        Ok(Content::Copy(original, pairs))
    }

    fn module_body(&mut self) -> Parsed<ModuleBody> {
        let mut body = ModuleBody::default();
        loop {
            match self.text() {
                "endmodule" => return Ok(body),
                "[" => body.commands.push(self.command()?),
                "invariant" if body.invariant.is_none() => body.invariant = Some(self.block("endinvariant")?),
                _ if self.peek_at(1) == Token::Colon => body.variables.push(self.declaration()?),
                word => {
                    let error = self.unexpected("a variable, a command or `endmodule`");
                    return Err(error.suggesting(word, ["endmodule", "invariant"]));
                }
            }
        }
    }

    /// An opening word, an expression and the closing word.
    fn block(&mut self, closing: &str) -> Parsed<Node> {
        self.advance();
        let content = self.expression()?;
        self.expect_word(closing)?;
        Ok(content)
    }

    fn command(&mut self) -> Parsed<Command> {
        let start = self.span();
        let (action, guard) = (self.action()?, self.expression()?);
        self.expect(Token::Arrow, "->")?;
        let updates = self.separated(Token::Plus, Self::update)?;
        self.expect(Token::Semicolon, ";")?;
        let span = start.to(self.previous());
        if updates.len() > 1 && updates.iter().any(|update| update.probability.is_none()) {
            return Err(span.error(self.source, "each of several updates needs a probability"));
        }
        Ok(Command { action, guard, updates, span })
    }

    fn action(&mut self) -> Parsed<Option<Name>> {
        self.advance();
        let action = if self.peek() == Token::Word { Some(self.name()?) } else { None };
        self.expect(Token::CloseBracket, "]")?;
        Ok(action)
    }

    fn update(&mut self) -> Parsed<WeightedUpdate> {
        let probability = self.probability()?;
        let assignments =
            if self.eat_word("true") { Vec::new() } else { self.separated(Token::And, Self::assignment)? };
        Ok(WeightedUpdate { probability, assignments })
    }

    fn probability(&mut self) -> Parsed<Option<Node>> {
        let at_update = self.sees(0, &[Token::OpenParen, Token::Word, Token::Prime])
            || self.sees(0, &[Token::Word, Token::Prime])
            || (self.text() == "true" && self.peek_at(1) != Token::Question);
        if at_update {
            return Ok(None);
        }
        if self.peek() == Token::OpenBracket {
            return Err(self.unsupported("intervals of probabilities"));
        }
        let probability = self.expression()?;
        self.expect(Token::Colon, ":").map_err(|error| error.with_help("an update is written `(x'=1)`"))?;
        Ok(Some(probability))
    }

    fn assignment(&mut self) -> Parsed<(Name, Node)> {
        self.expect(Token::OpenParen, "(")?;
        let variable = self.name()?;
        self.expect(Token::Prime, "'")?;
        self.expect(Token::Equals, "=")?;
        let value = self.expression()?;
        self.expect(Token::CloseParen, ")")?;
        Ok((variable, value))
    }

    fn rewards(&mut self) -> Parsed<Rewards> {
        self.advance();
        let name = if self.peek() == Token::Quoted { Some(self.quoted_name()?) } else { None };
        let mut items = Vec::new();
        while !self.eat_word("endrewards") {
            let step = if self.peek() == Token::OpenBracket { Some(self.action()?) } else { None };
            let guard = self.expression()?;
            self.expect(Token::Colon, ":")?;
            items.push(RewardItem { step, guard, value: self.expression()? });
            self.expect(Token::Semicolon, ";")?;
        }
        Ok(Rewards { name, items })
    }
}
