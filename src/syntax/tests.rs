use fastrand::Rng;

use super::*;
use crate::term::{Atoms, Heap, Term};

const CANONICAL: WriteOptions = WriteOptions { ignore_ops: true, number_vars: false, ..WriteOptions::QUOTED };

struct Desk {
    heap: Heap,
    atoms: Atoms,
    operators: Operators,
    options: ReadOptions,
}

impl Desk {
    fn new() -> Desk {
        let mut atoms = Atoms::new();
        Desk { heap: Heap::new(), operators: Operators::new(&mut atoms), atoms, options: ReadOptions::default() }
    }

    fn read<'a>(&mut self, text: &'a str) -> Result<Sentence<'a>, SyntaxError> {
        read_whole(text, &mut self.heap, &mut self.atoms, &self.operators, self.options)
    }

    fn write(&self, term: Term, options: WriteOptions) -> String {
        let options = WriteOptions { iso: self.options.iso, ..options };
        let (mut writer, mut text) = (Writer::new(&self.heap, term, options, Default::default()), String::new());
        while !writer.write_some(&self.heap, &self.atoms, &self.operators, &mut text) {}
        text
    }

    fn rewrite(&mut self, text: &str, options: WriteOptions) -> String {
        let term = self.read(text).unwrap_or_else(|error| panic!("{text}: {error}")).term;
        self.write(term, options)
    }
}

/// The cases of a fuzz test. `BNRLOG_FUZZ=1000` runs a thousand times as many.
fn seeds(count: u64) -> impl Iterator<Item = Rng> {
    let scale = std::env::var("BNRLOG_FUZZ").map_or(1, |scale| scale.parse().unwrap());
    (0..count * scale).map(Rng::with_seed)
}

#[test]
fn reads_operators_and_atoms_that_are_operators() {
    for (text, canonical) in [
        ("1+2*3-4", "-(+(1,*(2,3)),4)"),
        ("a:-b,c;d->e", ":-(a,;(','(b,c),->(d,e)))"),
        ("- 1 + -1 - -a", "-(+(-(1),-1),-(a))"),
        ("main():-f()", ":-(main,f)"),
        ("f(a:-b,c)", "f(:-(a,b),c)"),
        ("- = x", "=(-,x)"),
        ("x = table-1", "=(x,-(table,1))"),
        ("['table':(1,2), 'dynamic'-1, 'public'+a, '-'*(b)]", "[:(table,','(1,2)),-(dynamic,1),+(public,a),*(-,b)]"),
        ("['dynamic' a/1, 'dynamic' mod/2, '-' a, - =(a)]", "[dynamic(/(a,1)),dynamic(/(mod,2)),-(a),-(=(a))]"),
        ("x = \\+a", "=(x,\\+(a))"),
        ("2** -x", "**(2,-(x))"),
        ("dynamic and/2, or/2", "dynamic(','(/(and,2),/(or,2)))"),
        ("[and-or, - nor, ~ / 1, ~ - 1]", "[-(and,or),-(nor),/(~,1),-(~,1)]"),
        ("{a and ~b or c <> d}", "{}(<>(or(and(a,~(b)),c),d))"),
        ("[a,b|c]-(a|b)", "-([a,b|c],'|'(a,b))"),
    ] {
        assert_eq!(Desk::new().rewrite(text, CANONICAL), canonical);
    }
}

#[test]
fn reads_numbers_and_quotations() {
    for (text, written) in [
        ("[0'a,0''',0'\\n,0' ,0xfF,0o17,0b11,36'z,1_000]", "[97,39,10,32,255,15,3,35,1000]"),
        ("[1e-8,1.5E3,1.0e16,-0.0,1.0Inf,2r4,-4r2]", "[1.0e-08,1500.0,1.0e+16,-0.0,1.0Inf,1r2,-2]"),
        ("[1e14,1e15,0.0001,0.00001]", "[100000000000000.0,1.0e+15,0.0001,1.0e-05]"),
        ("[-9223372036854775808,18446744073709551616]", "[-9223372036854775808,18446744073709551616]"),
        ("['a''b','\\x41\\\\101\\\\u00e9','a\\\nb',\"s\\t\",`ab`]", "['a\\'b','AAé',ab,\"s\\t\",[97,98]]"),
        ("f(größe,\u{a0}日本語,→)", "f(größe,日本語,→)"),
    ] {
        assert_eq!(Desk::new().rewrite(text, WriteOptions::QUOTED), written);
    }
}

#[test]
fn writes_as_few_brackets_and_spaces_as_read_back() {
    let text = "['a b',[],- 1,1-(2-3),(a:-b,c),- -a,{x,y},f(:-),2**3,1- -1,- (-),(a+b)rem c,1 is -1,\\+ (a,b),-1^2]";
    assert_eq!(Desk::new().rewrite(text, WriteOptions::QUOTED), text);
}

#[test]
fn constraint_operators_are_written_once_they_are_used() {
    let mut desk = Desk::new();
    assert_eq!(desk.rewrite("and(a,b)-or", WriteOptions::QUOTED), "and(a,b)-or");
    assert_eq!(desk.rewrite("or(a and b,c)", WriteOptions::QUOTED), "or(a and b,c)");
}

#[test]
fn errors_name_their_cause() {
    for (text, place, cause) in [
        ("X is 3 − 1", "−", "write - in place of −"),
        ("X ≤ 1", "≤", "write =< in place of ≤"),
        ("X = ‘a’", "‘", "write the plain '"),
        ("X = .5", ".", "write 0.5"),
        ("X=-1+2", "=-", "put a space"),
        ("foo (a)", "(", "no space"),
        ("f(g(a), [b)", ")", "open here is ["),
        ("f(g(a).", "(", "never closed"),
        ("0 < X < 1", "<", "do not chain"),
        ("X is 2Y", "Y", "product"),
        ("X = 1e999", "1e999", "largest float"),
    ] {
        let error = Desk::new().read(text).unwrap_err();
        assert_eq!(&text[error.span.start..error.span.end], place, "{text}");
        assert!(error.to_string().contains(cause), "{text}: {error}");
    }
}

#[test]
fn reading_goes_on_after_an_error() {
    let text = "#!/usr/bin/env bnrlog\na.\nb c.\nd('x).\ne('y').\nf(“z”).\n\ng.";
    let (mut desk, mut reader, mut lines) = (Desk::new(), Reader::new(text), Vec::new());
    while let Some(next) = reader.read(&mut desk.heap, &mut desk.atoms, &desk.operators, desk.options).transpose() {
        lines.push(next.map(|sentence| sentence.line).map_err(|error| error.span.line_and_column(text)));
    }
    assert_eq!(lines, [Ok(2), Err((3, 3)), Err((4, 3)), Ok(5), Err((6, 3)), Ok(8)]);
}

#[test]
fn subterms_and_variables_have_positions() {
    let (mut desk, text) = (Desk::new(), "p(X) :- {(X+1)*2 == Y}, [X].");
    desk.options.spans = true;
    let sentence = desk.read(text).unwrap();
    let spans: Vec<_> = sentence.spans.iter().map(|(_, span)| &text[span.start..span.end]).collect();
    assert_eq!(spans[..5], ["p(X)", "X+1", "(X+1)*2", "(X+1)*2 == Y", "{(X+1)*2 == Y}"]);
    let variables: Vec<_> = sentence.variables.iter().map(|it| (it.name, it.span.start, it.occurrences)).collect();
    assert_eq!(variables, [("X", 2, 3), ("Y", 20, 1)]);
}

#[test]
fn depth_is_no_limit() {
    for (before, after) in [("f(", ")"), ("[", "]"), ("{", "}"), ("\\+ ", ""), ("a^", ""), ("", "+a")] {
        let text = [&before.repeat(300_000), "$", &after.repeat(300_000)].concat().replace('$', "f(a)");
        assert!(Desk::new().rewrite(&text, WriteOptions::QUOTED) == text.replace(" f", "f"), "{before}{after}");
    }
}

#[test]
fn cycles_are_named() {
    let mut desk = Desk::new();
    let sentence = desk.read("[a,f(X)|X]").unwrap();
    desk.heap.cells[sentence.variables[0].term.index()] = sentence.term;
    assert_eq!(desk.write(sentence.term, WriteOptions::QUOTED), "@(S_1,[S_1=[a,f(S_1)|S_1]])");
    assert_eq!(desk.write(sentence.term, WriteOptions { max_depth: 3, ..WriteOptions::QUOTED }), "[a,f(...)|...]");
}

#[rustfmt::skip]
const NAMES: &[&str] = &[
    "a", "B", "", " ", "[]", "{}", ".", ",", "|", ";", "!", "-", "+", "*", "^", "**", "=", ":-", "\\+", "\\", "$", ":",
    "is", "mod", "dynamic", "and", "~", "::", "/*", "%", "'", "é", "→", "\n", "\0", "e", "r", "x", "Inf", "$VAR",
    "fy", "fx", "xfy", "yfx", "yf", "xf", "r2", "e5", "b1", "xa", "1", "..",
];

fn random_term(desk: &mut Desk, rng: &mut Rng, depth: usize) -> Term {
    let name = NAMES[rng.usize(..NAMES.len())];
    match rng.usize(..if depth == 0 { 6 } else { 20 }) {
        0 => Term::int(rng.i64(-2..20)),
        1 => desk.heap.float([0.0, -0.0, 1.5, -1e100, f64::INFINITY, f64::from_bits(rng.u64(..) >> 2)][rng.usize(..6)]),
        2 => desk.heap.string(name),
        kind => {
            let arity = if kind < 6 { 0 } else { [1, 1, 2, 2, 2, 3][rng.usize(..6)] };
            let args: Vec<_> = (0..arity).map(|_| random_term(desk, rng, depth - 1)).collect();
            desk.heap.compound(desk.atoms.intern(name), &args)
        }
    }
}

#[test]
fn what_is_written_reads_back() {
    for mut rng in seeds(300) {
        let mut desk = Desk::new();
        desk.options.iso = rng.bool();
        for name in ["fy", "fx", "xfy", "yfx", "yf", "xf"] {
            let priority = [9, 200, 700, 1000][rng.usize(..4)];
            desk.operators.define(desk.atoms.intern(name), priority, Specifier::named(name).unwrap());
        }
        for name in ["r2", "e5", "b1", "xa", "e", "B", " ", ".."] {
            let specifier = [Specifier::Xfx, Specifier::Yf, Specifier::Fy][rng.usize(..3)];
            desk.operators.define(desk.atoms.intern(name), rng.u16(0..2) * 200, specifier);
        }
        for _ in 0..100 {
            let term = random_term(&mut desk, &mut rng, 3);
            let text = desk.write(term, WriteOptions { number_vars: false, ..WriteOptions::QUOTED });
            assert_eq!(desk.rewrite(&text, CANONICAL), desk.write(term, CANONICAL), "{text}");
        }
    }
}

/// The constraint operators may be dormant for the writer and awake for the reader, or the other way round.
#[test]
fn operators_as_atoms_read_back() {
    let names = ["a", "1", "-1", "-", "\\+", "table", ":-", "$", ":", "=", "mod", "','", "'|'", "~", "and", "::"];
    let desk = |iso, is_awake| {
        let mut desk = Desk::new();
        if is_awake {
            desk.read("~a and b :: c").unwrap();
        }
        desk.options.iso = iso;
        desk
    };
    let shapes = [
        "F(A)",
        "F(A,B)",
        "F(A(B))",
        "F(A(B),a)",
        "F(a,A(B))",
        "F(A(B,a))",
        "F(A(a,B))",
        "F(A,B(a,a))",
        "[F(A(B,-(a)))]",
    ];
    for (f, a, b) in names.iter().flat_map(|f| names.iter().flat_map(move |a| names.map(|b| (f, a, b)))) {
        for (iso, writer_is_awake) in [(false, false), (false, true), (true, false), (true, true)] {
            let mut writer = desk(iso, writer_is_awake);
            for shape in shapes {
                let text = shape.replace('F', f).replace('A', a).replace('B', b);
                // A number cannot have arguments.
                let Ok(Sentence { term, .. }) = writer.read(&text) else { continue };
                let (written, canonical) = (writer.write(term, WriteOptions::QUOTED), writer.write(term, CANONICAL));
                // ISO has an operator that is an operand in brackets, so there the two must agree.
                for reader_is_awake in [false, true].into_iter().filter(|&is_awake| !iso || is_awake == writer_is_awake)
                {
                    let mut reader = desk(iso, reader_is_awake);
                    let read = reader.read(&written).map(|sentence| reader.write(sentence.term, CANONICAL));
                    assert_eq!(read.ok().as_ref(), Some(&canonical), "{written}");
                }
            }
        }
    }
}

#[test]
fn no_text_panics_or_hangs_the_reader() {
    let extra =
        ["(", ")", "[", "]", "{", "}", "\"", "`", "0'", "0", "9", "_", ". ", ".\n", "*/", "“", "−", "\\x", "\\u"];
    for mut rng in seeds(300) {
        let mut desk = Desk::new();
        desk.options = ReadOptions { iso: rng.bool(), spans: true, ..desk.options };
        for _ in 0..50 {
            let mut piece =
                || if rng.bool() { NAMES[rng.usize(..NAMES.len())] } else { extra[rng.usize(..extra.len())] };
            let text: String = (0..16).map(|_| piece()).collect();
            let (mut reader, mut clauses) = (Reader::new(&text), 0);
            while let Some(next) =
                reader.read(&mut desk.heap, &mut desk.atoms, &desk.operators, desk.options).transpose()
            {
                let span = next.map_or_else(|error| error.span, |sentence| sentence.span);
                assert!(text.get(span.start..span.end).is_some() && clauses < text.len(), "{text:?}");
                clauses += 1;
            }
        }
    }
}
