//! Text to tokens.

use std::borrow::Cow;

use super::chars::{is_alphanumeric, is_layout, is_symbol, plain_spelling, starts_name, starts_variable};
use super::error::{Problem, Span, SyntaxError};
use super::numeral::scan_numeral;
use crate::term::Number;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Lexeme<'a> {
    Name(&'a str),
    /// The text between a pair of the quote character, with escapes replaced.
    Quoted(u8, Cow<'a, str>),
    Variable(&'a str),
    Number(Number),
    /// One of `( ) [ ] { } , |`.
    Punctuation(u8),
    /// The full stop that ends a clause.
    End,
    EndOfText,
}

pub(super) struct Lexer<'a> {
    pub text: &'a str,
    pub offset: usize,
    /// Knows only ISO's numbers and escapes.
    pub iso: bool,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Self {
        Lexer { text, offset: 0, iso: false }
    }

    /// Scans one token. After an error the offset is past the offending text, so that scanning can go on.
    #[inline]
    pub fn next(&mut self) -> Result<(Lexeme<'a>, Span), SyntaxError> {
        self.skip_layout()?;
        let start = self.offset;
        let lexeme = self.lexeme(start)?;
        Ok((lexeme, Span { start, end: self.offset }))
    }

    #[inline]
    fn lexeme(&mut self, start: usize) -> Result<Lexeme<'a>, SyntaxError> {
        let Some(first) = self.peek() else { return Ok(Lexeme::EndOfText) };
        if first.is_ascii_digit() {
            return scan_numeral(self).map(Lexeme::Number);
        }
        self.offset += first.len_utf8();
        Ok(match first {
            '(' | ')' | '[' | ']' | '{' | '}' | ',' | '|' => Lexeme::Punctuation(first as u8),
            '!' | ';' => Lexeme::Name(&self.text[start..self.offset]),
            '\'' | '"' | '`' => Lexeme::Quoted(first as u8, self.quoted(first)?),
            '.' if self.peek().is_none_or(|next| next == '%' || is_layout(next)) => Lexeme::End,
            _ if starts_name(first) => Lexeme::Name(self.take_while(start, is_alphanumeric)),
            _ if starts_variable(first) => Lexeme::Variable(self.take_while(start, is_alphanumeric)),
            _ if is_symbol(first) => Lexeme::Name(self.take_while(start, is_symbol)),
            _ => {
                let hint = match plain_spelling(first) {
                    Some(plain) => format!("write the plain {plain} in place of {first}"),
                    None if first == '\x1b' => "the text holds a terminal's colour codes".to_owned(),
                    None => format!("U+{:04X} is allowed only in quotes and comments", u32::from(first)),
                };
                return Err(self.error(Problem::IllegalCharacter, start).with_hint(hint));
            }
        })
    }

    #[inline]
    pub fn peek(&self) -> Option<char> {
        match *self.text.as_bytes().get(self.offset)? {
            ascii @ 0..0x80 => Some(char::from(ascii)),
            _ => self.rest().chars().next(),
        }
    }

    pub fn bump(&mut self) -> Option<char> {
        self.peek().inspect(|c| self.offset += c.len_utf8())
    }

    #[inline]
    pub fn rest(&self) -> &'a str {
        &self.text[self.offset..]
    }

    /// Advances over a run of characters, and returns all the text from `start`.
    #[inline]
    pub fn take_while(&mut self, start: usize, wanted: impl Fn(char) -> bool) -> &'a str {
        while let Some(c) = self.peek().filter(|&c| wanted(c)) {
            self.offset += c.len_utf8();
        }
        &self.text[start..self.offset]
    }

    pub fn error(&self, problem: Problem, start: usize) -> SyntaxError {
        SyntaxError::new(problem, Span { start, end: self.offset })
    }

    #[inline]
    pub fn skip_layout(&mut self) -> Result<(), SyntaxError> {
        loop {
            match self.peek() {
                Some('%') => self.offset += self.rest().find('\n').unwrap_or(self.rest().len()),
                Some('/') if self.rest().starts_with("/*") => self.skip_block_comment()?,
                Some(c) if is_layout(c) => self.offset += c.len_utf8(),
                _ => return Ok(()),
            }
        }
    }

    fn skip_block_comment(&mut self) -> Result<(), SyntaxError> {
        let start = self.offset;
        let length = self.rest()[2..].find("*/");
        self.offset = length.map_or(self.text.len(), |length| start + length + 4);
        length.map(drop).ok_or(SyntaxError::new(Problem::UnclosedComment, Span { start, end: start + 2 }))
    }

    /// Scans to the closing quote even past a bad escape, so that the text after it is not taken for a quotation.
    fn quoted(&mut self, quote: char) -> Result<Cow<'a, str>, SyntaxError> {
        let opening = Span { start: self.offset - 1, end: self.offset };
        let mut text = Cow::Borrowed(self.take_while(self.offset, |c| c != quote && c != '\\' && c >= ' '));
        let mut mistake = None;
        loop {
            match self.bump() {
                None => return Err(SyntaxError::new(Problem::UnclosedQuote, opening)),
                Some('\\') => match self.escape() {
                    Ok(c) => text.to_mut().extend(c),
                    Err(error) => mistake = mistake.or(Some(error)),
                },
                Some(c) if self.iso && c.is_ascii_control() => {
                    mistake = mistake.or(Some(self.error(Problem::IllegalCharacter, self.offset - 1)));
                }
                Some(c) if c != quote => text.to_mut().push(c),
                Some(_) if self.peek() == Some(quote) => text.to_mut().extend(self.bump()),
                Some(_) => return mistake.map_or(Ok(text), Err),
            }
        }
    }

    /// Scans what follows a backslash. A line continuation stands for no character.
    pub fn escape(&mut self) -> Result<Option<char>, SyntaxError> {
        let start = self.offset - 1;
        let character = match self.bump() {
            Some('\n') => return Ok(None),
            Some('c' | 'e' | 's' | 'u' | 'U') if self.iso => None,
            Some('c') => {
                self.take_while(start, is_layout);
                return Ok(None);
            }
            Some('a') => Some('\x07'),
            Some('b') => Some('\x08'),
            Some('e') => Some('\x1b'),
            Some('f') => Some('\x0c'),
            Some('n') => Some('\n'),
            Some('r') => Some('\r'),
            Some('s') => Some(' '),
            Some('t') => Some('\t'),
            Some('v') => Some('\x0b'),
            Some('u') => self.fixed_width_code(4),
            Some('U') => self.fixed_width_code(8),
            Some('x') => self.delimited_code(self.offset, 16),
            Some('0'..='7') => self.delimited_code(start + 1, 8),
            Some(c @ ('\\' | '\'' | '"' | '`')) => Some(c),
            _ => None,
        };
        let error = || self.error(Problem::UndefinedEscape, start).with_hint("a backslash itself is written \\\\");
        character.map(Some).ok_or_else(error)
    }

    fn fixed_width_code(&mut self, width: usize) -> Option<char> {
        let digits = self.rest().get(..width).filter(|digits| digits.bytes().all(|byte| byte.is_ascii_hexdigit()))?;
        self.offset += width;
        char::from_u32(u32::from_str_radix(digits, 16).ok()?)
    }

    fn delimited_code(&mut self, start: usize, radix: u32) -> Option<char> {
        let digits = self.take_while(start, |c| c.is_digit(radix));
        let is_closed = self.peek() == Some('\\');
        self.offset += usize::from(is_closed);
        char::from_u32(u32::from_str_radix(digits, radix).ok().filter(|_| is_closed || !self.iso)?)
    }
}

/// The length of the first clause of `text`, through its full stop, or `None` if the text ends before one.
pub fn clause_length(text: &str) -> Option<usize> {
    let mut lexer = Lexer::new(text);
    loop {
        match lexer.next() {
            Ok((Lexeme::End, span)) => return Some(span.end),
            Ok((Lexeme::EndOfText, _)) => return None,
            _ => {}
        }
    }
}

/// Whether `text` holds nothing but white space and complete comments.
pub fn is_blank(text: &str) -> bool {
    matches!(Lexer::new(text).next(), Ok((Lexeme::EndOfText, _)))
}
