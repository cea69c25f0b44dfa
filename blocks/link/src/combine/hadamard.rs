//! Correlation with a whole linear family of sign patterns at once.

/// The Walsh-Hadamard transform: item `x` of the result is the sum of `values[mask]` over all
/// masks, each negated if `mask & x` has an odd number of ones. `N` is a power of two.
pub(super) fn transform<const N: usize>(mut values: [f32; N]) -> [f32; N] {
    const { assert!(N.is_power_of_two()) };
    let mut spare = [0.0; N];
    let (mut from, mut to) = (&mut values, &mut spare);
    for _ in 0..N.ilog2() {
        pass(from, to);
        (from, to) = (to, from);
    }
    *from
}

/// Every pass has the same shape, neighbours in and halves out, which lets it vectorise.
fn pass<const N: usize>(from: &[f32; N], to: &mut [f32; N]) {
    let (sums, differences) = to.split_at_mut(N / 2);
    for ((sum, difference), [a, b]) in sums.iter_mut().zip(differences).zip(from.as_chunks().0) {
        (*sum, *difference) = (a + b, a - b);
    }
}

/// The index and the value of the largest of `values`, none of which is NaN.
pub(super) fn peak<const N: usize>(values: &[f32; N]) -> (usize, f32) {
    const { assert!(N.is_multiple_of(8)) };
    // Eight maxima side by side vectorise, where a single one would not.
    let larger = |a: f32, b: f32| if a > b { a } else { b };
    let lanes = values.as_chunks::<8>().0.iter().fold([f32::NEG_INFINITY; 8], |lanes, chunk| {
        std::array::from_fn(|lane| larger(lanes[lane], chunk[lane]))
    });
    let largest = lanes.into_iter().fold(f32::NEG_INFINITY, larger);
    (values.iter().position(|&value| value == largest).unwrap_or_default(), largest)
}

#[cfg(test)]
mod tests {
    use super::super::code::is_odd;

    #[test]
    fn the_transform_equals_its_definition() {
        let values: [f32; 32] = std::array::from_fn(|n| (n * n % 13) as f32 - 5.0);
        for (x, result) in (0..).zip(super::transform(values)) {
            let terms = (0..).zip(values).map(|(mask, v)| if is_odd(mask & x) { -v } else { v });
            assert_eq!(result, terms.sum::<f32>());
        }
    }
}
