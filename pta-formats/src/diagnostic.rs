//! Faults in the input, shown with their line and a caret.

use std::fmt;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use pta_core::{ModelError, Origin};

use crate::Source;

/// How many bytes of a long line are shown on each side of a fault.
const CONTEXT_BYTES: usize = 200;

/// Why an input is refused. `Display` gives the whole report, without colours.
#[derive(Clone)]
pub struct Diagnostic(Box<Details>);

#[derive(Clone)]
struct Details {
    message: String,
    help: Option<String>,
    unsupported: bool,
    only_if_used: bool,
    place: Option<(Source, Origin)>,
}

/// Where a fault is. `Display` gives `file:line:column`, or the file and the path in it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The name of the source.
    pub file: String,
    /// The line and the column in characters, both from 1, if the fault is in the text.
    pub line_and_column: Option<(usize, usize)>,
    /// A JSON pointer or the like, if the fault is in a structure.
    pub path: Option<String>,
}

impl Diagnostic {
    /// The input is wrong.
    pub fn error(message: impl Into<String>) -> Diagnostic {
        Diagnostic(Box::new(Details {
            message: message.into(),
            help: None,
            unsupported: false,
            only_if_used: false,
            place: None,
        }))
    }

    /// The input may be right, but uses something that we lack.
    pub fn unsupported(message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).into_unsupported()
    }

    /// A fault that a later stage found in a model read from `source`.
    pub fn from_model_error(error: &ModelError, source: &Source) -> Diagnostic {
        Diagnostic::error(&error.message).at(source, &error.origin)
    }

    /// Marks the input as unsupported rather than wrong.
    #[must_use]
    pub(crate) fn into_unsupported(mut self) -> Diagnostic {
        self.0.unsupported = true;
        self
    }

    /// Marks a constant's lack of a value, which is no fault in a definition that nothing uses.
    pub(crate) fn only_if_used(mut self) -> Diagnostic {
        self.0.only_if_used = true;
        self
    }

    pub(crate) fn matters_only_if_used(&self) -> bool {
        self.0.only_if_used
    }

    /// Gives the fault a place.
    #[must_use]
    pub fn at(mut self, source: &Source, origin: &Origin) -> Diagnostic {
        self.0.place = Some((source.clone(), origin.clone()));
        self
    }

    /// Says what the user can do.
    #[must_use]
    pub fn with_help(mut self, help: impl Into<String>) -> Diagnostic {
        self.0.help = Some(help.into());
        self
    }

    /// Adds "did you mean" if one of the known names is close to the written one.
    #[must_use]
    pub fn suggesting<'a>(self, written: &str, known: impl IntoIterator<Item = &'a str>) -> Diagnostic {
        const LONGEST_NAME: usize = 100;
        if written.len() > LONGEST_NAME {
            return self;
        }
        let (lowered, tolerance) = (written.to_lowercase(), written.len().div_ceil(3));
        let distance = |name: &str| strsim::osa_distance(&lowered, &name.to_lowercase());
        let plausible = |name: &&str| *name != written && name.len().abs_diff(written.len()) <= tolerance;
        match known.into_iter().filter(plausible).map(|name| (distance(name), name)).min() {
            Some((edits, name)) if edits <= tolerance && edits < written.len() => {
                self.with_help(format!("did you mean `{name}`?"))
            }
            _ => self,
        }
    }

    /// What is wrong, without the place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// What the user can do.
    pub fn help(&self) -> Option<&str> {
        let is_guessed = self.0.place.as_ref().is_some_and(|(source, _)| source.has_guessed_encoding());
        if is_guessed && !self.message().is_ascii() {
            return Some(
                "the file is not UTF-8 and was read as Windows-1252; if it is neither, save it as UTF-8",
            );
        }
        self.0.help.as_deref()
    }

    /// Whether the input uses something that we lack, rather than being wrong.
    pub fn is_unsupported(&self) -> bool {
        self.0.unsupported
    }

    /// Where the fault is.
    pub fn place(&self) -> Option<Place> {
        let (source, origin) = self.0.place.as_ref()?;
        let path = if let Origin::Path(path) = origin { Some(path.to_string()) } else { None };
        let line_and_column = self.excerpt().map(|excerpt| (excerpt.line, excerpt.column));
        Some(Place { file: source.name().into(), line_and_column, path })
    }

    /// The place, the message and the help in one line, for logs and JSON.
    pub fn summary(&self) -> String {
        let place = self.place().map(|place| format!("{place}: ")).unwrap_or_default();
        let help = self.help().map(|help| format!(" ({help})")).unwrap_or_default();
        format!("{place}{}{help}", self.message())
    }

    /// The report, which starts with `error:` or `unsupported:` and has no final line end.
    pub fn render(&self, coloured: bool) -> String {
        let level = if self.is_unsupported() { Level::ERROR.with_name("unsupported") } else { Level::ERROR };
        let mut group = Group::with_title(level.primary_title(self.message()));
        if let Some(place) = self.place() {
            group = match self.excerpt() {
                // A snippet counts columns from its own start, which is wrong for a clipped line.
                Some(excerpt) if excerpt.clipped => group
                    .element(annotate_snippets::Origin::path(place.to_string()))
                    .element(excerpt.snippet()),
                Some(excerpt) => group.element(excerpt.snippet().path(place.file)),
                None => group.element(annotate_snippets::Origin::path(place.to_string())),
            };
        }
        let group = group.elements(self.help().map(|help| Level::HELP.message(help)));
        if coloured { Renderer::styled() } else { Renderer::plain() }.render(&[group])
    }

    fn excerpt(&self) -> Option<Excerpt<'_>> {
        match &self.0.place {
            Some((source, Origin::Text(span))) => Excerpt::new(source.text(), span),
            _ => None,
        }
    }
}

/// The first line of a span, or the part of a long line around its start.
struct Excerpt<'a> {
    text: &'a str,
    marked: Range<usize>,
    line: usize,
    column: usize,
    clipped: bool,
}

impl<'a> Excerpt<'a> {
    fn new(text: &'a str, span: &Range<usize>) -> Option<Excerpt<'a>> {
        let (before, after) = text.split_at_checked(span.start)?;
        let line_start = before.rfind('\n').map_or(0, |end| end + 1);
        let line_end = span.start + after.find('\n').unwrap_or(after.len());
        let boundary = |from: usize| (from..text.len()).find(|&at| text.is_char_boundary(at));
        let boundary = |from| boundary(from).unwrap_or(text.len());
        let start = boundary(line_start.max(span.start.saturating_sub(CONTEXT_BYTES)));
        let end = boundary(line_end.min(span.start + CONTEXT_BYTES));
        Some(Excerpt {
            text: &text[start..end],
            marked: span.start - start..boundary(span.end.clamp(span.start, end)) - start,
            line: before.matches('\n').count() + 1,
            column: before[line_start..].chars().count() + 1,
            clipped: start > line_start,
        })
    }

    fn snippet(self) -> Snippet<'a, annotate_snippets::Annotation<'a>> {
        Snippet::source(self.text).line_start(self.line).annotation(AnnotationKind::Primary.span(self.marked))
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.render(false))
    }
}

impl fmt::Debug for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl std::error::Error for Diagnostic {}

impl From<ModelError> for Diagnostic {
    fn from(error: ModelError) -> Diagnostic {
        Diagnostic::error(error.message)
    }
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.line_and_column, &self.path) {
            (Some((line, column)), _) => write!(out, "{}:{line}:{column}", self.file),
            (None, Some(path)) => write!(out, "{}, at {path}", self.file),
            (None, None) => out.write_str(&self.file),
        }
    }
}
