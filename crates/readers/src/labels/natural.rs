//! The order in which people count names: `s2` before `s10`.

use super::unicode::composed;

/// A key that sorts numbers within names by value, and letters without regard to case.
pub(super) fn key(name: &str) -> Vec<u8> {
    let lower = composed(name).to_lowercase();
    let runs: Vec<_> =
        lower.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).collect();
    // In a name with one point between digits, such as t0.25, the digits after it are a fraction.
    let has_fraction = runs.iter().skip(1).filter(|run| **run == b".").count() == 1;
    let mut key = Vec::new();
    for (k, &run) in runs.iter().enumerate() {
        // Fractions come first, then whole numbers by their length, and then words.
        let (rank, bytes) = if !run[0].is_ascii_digit() {
            (u16::MAX, run)
        } else if has_fraction && k > 1 && runs[k - 1] == b"." {
            (0, run)
        } else {
            let digits = &run[run.iter().take_while(|&&digit| digit == b'0').count()..];
            (digits.len().min(usize::from(u16::MAX - 1)) as u16, digits)
        };
        key.extend_from_slice(&rank.to_be_bytes());
        key.extend_from_slice(bytes);
        key.push(0);
    }
    key
}

#[cfg(test)]
mod tests {
    #[test]
    fn numbers_sort_by_value() {
        for sorted in [
            &["d9", "d010", "D11", "d100", "dblank"][..],
            &["t0.125", "t0.25", "t0.5", "t1", "t1.5", "t10"],
            &["1.2.9", "1.2.10", "1.10.1"],
        ] {
            assert!(sorted.is_sorted_by(|a, b| super::key(a) < super::key(b)), "{sorted:?}");
        }
    }
}
