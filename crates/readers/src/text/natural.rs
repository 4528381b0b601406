//! The order in which people count names: `s2` before `s10`.

/// A key that sorts numbers within names by value, and letters without regard to case.
pub(crate) fn key(name: &str) -> impl Ord + use<> {
    let lower = name.to_lowercase();
    let runs: Vec<_> =
        lower.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).collect();
    let pieces = (0..runs.len()).map(|k| {
        let run = runs[k];
        if !run[0].is_ascii_digit() {
            return (usize::MAX, run.to_vec());
        }
        // In a name with one point between digits, such as t0.25, the digits after it are a fraction.
        if k > 1 && runs[k - 1] == b"." && runs[1..].iter().filter(|run| **run == b".").count() == 1
        {
            return (0, run.to_vec());
        }
        let digits = &run[run.iter().take_while(|&&digit| digit == b'0').count()..];
        (digits.len(), digits.to_vec())
    });
    (pieces.collect::<Vec<_>>(), name.to_owned())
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
            let mut names = sorted.to_vec();
            names.reverse();
            names.sort_by_key(|name| super::key(name));
            assert_eq!(names, sorted);
        }
    }
}
