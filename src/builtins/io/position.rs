//! Where a stream stands, and how its characters are counted in bytes.

use crate::machine::Machine;
use crate::term::Term;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Encoding {
    Utf8,
    Latin1,
}

#[derive(Clone, Copy)]
pub(super) struct Position {
    pub characters: usize,
    pub line: usize,
    pub column: usize,
    pub offset: usize,
}

impl Position {
    pub const START: Position = Position { characters: 0, line: 1, column: 0, offset: 0 };

    pub fn term(self, m: &mut Machine) -> Term {
        let fields = [self.characters, self.line, self.column, self.offset];
        m.compound("$stream_position", &fields.map(|field| Term::int(field as i64)))
    }

    pub fn of_term(m: &Machine, term: Term) -> Option<Position> {
        let fields: [Term; 4] = m.heap.matches(term, m.atoms.find("$stream_position")?)?;
        let [characters, line, column, offset] = fields.map(|field| usize::try_from(field.as_int()?).ok());
        Some(Position { characters: characters?, line: line?, column: column?, offset: offset? })
    }

    pub fn advance(&mut self, text: &str) {
        self.offset += text.len();
        for character in text.chars() {
            self.characters += 1;
            self.line += usize::from(character == '\n');
            self.column = next_column(self.column, character);
        }
    }
}

pub(super) fn next_column(column: usize, character: char) -> usize {
    match character {
        '\n' | '\r' => 0,
        '\t' => (column | 7) + 1,
        '\x08' => column.saturating_sub(1),
        _ => column + 1,
    }
}
