//! Sorting by a small key, in linear time.

use std::ops::Range;

/// Lists of items, one for each key.
pub(crate) struct Buckets<T> {
    starts: Vec<usize>,
    items: Vec<T>,
}

impl<T: Copy + Default> Buckets<T> {
    /// `visit` is called twice, and must pass the same keys and items. They keep their order.
    #[inline(always)]
    pub fn new(keys: usize, visit: impl Fn(&mut dyn FnMut(usize, T))) -> Self {
        let mut starts = vec![0; keys + 2];
        visit(&mut |key, _| starts[key + 2] += 1);
        for key in 0..keys {
            starts[key + 2] += starts[key + 1];
        }
        let mut items = vec![T::default(); starts[keys + 1]];
        visit(&mut |key, item| {
            items[starts[key + 1]] = item;
            starts[key + 1] += 1;
        });
        Self { starts, items }
    }

    /// The number of items with a smaller key.
    #[inline(always)]
    pub fn start(&self, key: usize) -> usize {
        self.starts[key]
    }

    #[inline(always)]
    pub fn of(&self, keys: Range<usize>) -> &[T] {
        &self.items[self.starts[keys.start]..self.starts[keys.end]]
    }
}
