//! Sorting by a small key, in linear time.

use std::ops::Range;

/// Lists of items, one for each key.
pub(crate) struct Buckets<T> {
    starts: Vec<usize>,
    items: Vec<T>,
}

impl<T: Copy> Buckets<T> {
    /// `visit` is called twice, and must pass the same keys and items. They keep their order.
    #[inline(always)]
    pub fn new(keys: usize, visit: impl Fn(&mut dyn FnMut(usize, T))) -> Self
    where
        T: Default,
    {
        Self::filled(keys, T::default(), visit)
    }

    /// `any` holds the places until the items come.
    #[inline(always)]
    fn filled(keys: usize, any: T, visit: impl Fn(&mut dyn FnMut(usize, T))) -> Self {
        let mut starts = vec![0; keys + 2];
        visit(&mut |key, _| starts[key + 2] += 1);
        for key in 0..keys {
            starts[key + 2] += starts[key + 1];
        }
        let mut items = vec![any; starts[keys + 1]];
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

/// A stable sort by keys that are below `keys`.
pub(crate) fn sorted_by_key<T: Copy>(
    items: Vec<T>,
    keys: usize,
    key: impl Fn(&T) -> usize,
) -> Vec<T> {
    if items.is_sorted_by_key(&key) {
        return items;
    }
    Buckets::filled(keys, items[0], |put| items.iter().for_each(|item| put(key(item), *item))).items
}
