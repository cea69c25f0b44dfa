//! Putting text from files into messages.

/// Escapes whatever a terminal would act on or hide.
pub fn printable(text: &str) -> String {
    let mut shown = String::new();
    for character in text.chars() {
        // The letter in front keeps the standard library from escaping combining marks.
        let is_visible = String::from_iter(['a', character]).escape_debug().count() == 2;
        if is_visible || matches!(character, '"' | '\'' | '\\') {
            shown.push(character);
        } else {
            shown.extend(character.escape_default());
        }
    }
    shown
}

/// Up to `max_characters` from the start of `text`, with dots after them if there were more.
pub fn shortened(text: &str, max_characters: usize) -> String {
    match text.char_indices().nth(max_characters) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}

/// The start of a value that may be of any length.
pub(crate) fn excerpt(value: impl ToString) -> String {
    shortened(&value.to_string(), 60)
}
