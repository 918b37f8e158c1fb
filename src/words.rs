//! Numbers in sentences.

/// With commas between the thousands.
pub(crate) fn number(value: impl TryInto<u64>) -> String {
    let mut text = value.try_into().unwrap_or(u64::MAX).to_string();
    (1..=(text.len() - 1) / 3).rev().for_each(|groups| text.insert(text.len() - 3 * groups, ','));
    text
}

/// A number and its noun, in the singular or the plural.
pub(crate) fn counted(count: impl TryInto<u64>, one: &str, many: &str) -> String {
    let count = number(count);
    format!("{count} {}", if count == "1" { one } else { many })
}

#[cfg(test)]
mod tests {
    #[test]
    fn thousands_are_separated() {
        assert_eq!(
            [0, 999, 1000, 123_456, 1_234_567].map(super::number),
            ["0", "999", "1,000", "123,456", "1,234,567"]
        );
    }
}
