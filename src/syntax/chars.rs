//! The classes of characters that tokens are made of.

/// White space, including the invisible characters that editors and web pages leave in text.
pub fn is_layout(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{2060}')
}

/// A character that continues a name or a variable.
pub fn is_alphanumeric(c: char) -> bool {
    if c.is_ascii() { c.is_ascii_alphanumeric() || c == '_' } else { unicode_ident::is_xid_continue(c) }
}

/// A character that starts a variable.
pub fn starts_variable(c: char) -> bool {
    c == '_' || (c.is_uppercase() && unicode_ident::is_xid_start(c))
}

/// A character that starts an unquoted name. Scripts without case start names.
pub fn starts_name(c: char) -> bool {
    if c.is_ascii() { c.is_ascii_lowercase() } else { unicode_ident::is_xid_start(c) && !c.is_uppercase() }
}

/// A character of a symbolic name such as `=..` or `→`.
pub fn is_symbol(c: char) -> bool {
    if c.is_ascii() {
        matches!(c, '#' | '$' | '&' | '*' | '+' | '-' | '.' | '/' | ':' | '<'..='@' | '^' | '~' | '\\')
    } else {
        !(is_alphanumeric(c) || is_layout(c) || c.is_control() || is_curly_quote(c))
    }
}

/// A typographic quotation mark, which word processors put in place of `'` and `"`.
pub fn is_curly_quote(c: char) -> bool {
    matches!(c, '\u{2018}'..='\u{201f}' | '«' | '»' | '´')
}

/// What Prolog writes for a mathematical or typographic character.
pub fn plain_spelling(c: char) -> Option<&'static str> {
    Some(match c {
        '\u{2212}' | '\u{2010}'..='\u{2015}' => "-",
        '≤' | '⩽' => "=<",
        '≥' | '⩾' => ">=",
        '≠' => "=\\=",
        '×' | '⋅' | '∗' => "*",
        '÷' | '∕' => "/",
        '²' => "**2",
        '³' => "**3",
        '→' => "->",
        '∞' => "inf",
        '，' => ",",
        '（' => "(",
        '）' => ")",
        '；' => ";",
        '。' | '．' => ".",
        '\u{2018}'..='\u{201b}' | '´' => "'",
        '\u{201c}'..='\u{201f}' | '«' | '»' => "\"",
        _ => return None,
    })
}

/// Whether an atom must be quoted to be read back.
pub fn needs_quotes(name: &str) -> bool {
    let mut rest = name.chars();
    match rest.next() {
        Some(first) if starts_name(first) => !rest.all(is_alphanumeric),
        Some(first) if is_symbol(first) => name == "." || name.starts_with("/*") || !rest.all(is_symbol),
        _ => !matches!(name, "[]" | "{}" | "!" | ";"),
    }
}
