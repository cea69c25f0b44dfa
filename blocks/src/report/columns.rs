/// A value for each stretch of a recording of any length. When they grow too many, neighbours are
/// merged and each stretch doubles.
#[derive(Clone)]
pub(super) struct Columns<T> {
    pub values: Vec<T>,
    /// The samples in a stretch.
    pub span: u64,
    most: usize,
    /// Takes two neighbours and the span that they will have together.
    merge: fn(&T, &T, u64) -> T,
}

impl<T: Clone + Default> Columns<T> {
    pub fn new(span: u64, most: usize, merge: fn(&T, &T, u64) -> T) -> Self {
        Self { values: Vec::new(), span, most, merge }
    }

    /// The value of the stretch that holds `sample`.
    pub fn at(&mut self, sample: u64) -> &mut T {
        while sample / self.span >= self.most as u64 {
            self.span *= 2;
            let merge = |pair: &[T]| {
                (self.merge)(&pair[0], pair.get(1).unwrap_or(&T::default()), self.span)
            };
            self.values = self.values.chunks(2).map(merge).collect();
        }
        let index = (sample / self.span) as usize;
        if self.values.len() <= index {
            self.values.resize(index + 1, T::default());
        }
        &mut self.values[index]
    }
}
