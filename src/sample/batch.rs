//! The form in which paths are handed on.
//!
//! Walkers take each step together, so they leave a *column* for each step, with a vertex of each path.
//! That suits vector instructions. Work on single paths has them turned into rows.
//!
//! ```text
//! columns   a b c | d e f        rows   a d | b e | c f        three paths of one step
//! ```

/// Some paths in the order of their ids.
#[derive(Default)]
pub(crate) struct PathBatch {
    pub ids: Vec<u64>,
    /// T + 1 of them, one after another.
    pub columns: Vec<u32>,
    rows: Vec<u32>,
}

impl PathBatch {
    /// Makes room for the paths with some `ids`, of `len` vertices each.
    pub(super) fn reset(&mut self, ids: impl Iterator<Item = u64>, len: usize) {
        self.ids.clear();
        self.ids.extend(ids);
        self.columns.resize(self.ids.len() * len, 0);
    }

    /// The ids, and the paths end to end.
    pub fn rows(&mut self) -> (&[u64], &mut [u32]) {
        /// So many paths stay in the first-level cache while each column is added.
        const BLOCK: usize = 256;
        let count = self.ids.len().max(1);
        let len = (self.columns.len() / count).max(1);
        self.rows.resize(self.columns.len(), 0);
        for (first, paths) in (0..).step_by(BLOCK).zip(self.rows.chunks_mut(BLOCK * len)) {
            for (step, column) in self.columns.chunks(count).enumerate() {
                let places = paths.chunks_exact_mut(len).zip(&column[first..]);
                places.for_each(|(path, &at)| path[step] = at);
            }
        }
        (&self.ids, &mut self.rows)
    }
}
