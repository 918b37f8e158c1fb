//! Tables that stay with the program, as Arrow record batches.

use super::{TableOutput, TemporaryTable, finish};
use crate::analysis::Remarks;
use crate::output::{Slot, Table, Target};
use crate::runtime::{Job, lock};
use crate::{Resources, Result};

impl TemporaryTable {
    /// Keeps the table that `write` writes to its argument. If it writes none, the table has no columns.
    ///
    /// ```
    /// use egosim::export::TemporaryTable;
    /// use egosim::query::Pairs;
    /// use egosim::{Build, Measure};
    ///
    /// # let directory = tempfile::tempdir().unwrap();
    /// # let path = directory.path().join("index");
    /// let index = Build::new().records([["rust", "serde"], ["json", "serde"]], &path)?;
    /// let (table, _) = TemporaryTable::new(|output| output.pairs(&index, &Pairs::all(&[Measure::Count])))?;
    /// assert_eq!((table.batch(0)?.num_rows(), table.schema().field(2).name().as_str()), (2, "count"));
    /// # Ok::<(), egosim::Error>(())
    /// ```
    pub fn new<T>(write: impl FnOnce(TableOutput) -> Result<T>) -> Result<(Self, T)> {
        let slot = Slot::default();
        let target = Target::Temporary(slot.clone());
        let value = write(TableOutput { target, format: None, raw_names: false, titles: None })?;
        Ok((lock(&slot).take().unwrap_or_default(), value))
    }
}

impl TableOutput {
    /// Writes a table that was kept, with the bytes that writing it at once would have given.
    pub fn table(self, table: &TemporaryTable, resources: &Resources) -> Result<Remarks> {
        let job = Job::new(resources)?;
        let mut copy = Table::new(&job, self.target, self.format, self.raw_names, table.columns.clone())?;
        table.copy_to(&job, &mut copy)?;
        finish(copy, Remarks::default())
    }
}
