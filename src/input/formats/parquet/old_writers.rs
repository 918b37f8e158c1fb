//! Corrects what older writers are known to get wrong in a footer.

use parquet::errors::Result;
use parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData};

/// A file starts with its mark, so no page lies before this.
const FIRST_PAGE: i64 = 4;
const LONGEST_PAGE_HEADER: i64 = 100;

/// `footer` is the offset at which the pages end.
pub(super) fn correct(metadata: ParquetMetaData, footer: i64) -> Result<ParquetMetaData> {
    let sizes_are_short = metadata.file_metadata().created_by().is_some_and(omits_dictionary_header);
    let mut builder = metadata.into_builder();
    let mut groups = builder.take_row_groups();
    let mut starts = vec![footer];
    for chunk in groups.iter_mut().flat_map(|group| group.columns_mut()) {
        // Some write 0 for "no dictionary".
        if chunk.dictionary_page_offset().is_some_and(|offset| offset < FIRST_PAGE) {
            *chunk = chunk.clone().into_builder().set_dictionary_page_offset(None).build()?;
        }
        starts.extend(sizes_are_short.then(|| start(chunk)));
    }
    starts.sort_unstable();
    for chunk in groups.iter_mut().flat_map(|group| group.columns_mut()).filter(|_| sizes_are_short) {
        // That writer leaves no gaps, so a column ends where the next begins.
        let Some(next) = starts.get(starts.partition_point(|&other| other <= start(chunk))) else { continue };
        let size = next.saturating_sub(start(chunk));
        if (1..=LONGEST_PAGE_HEADER).contains(&size.saturating_sub(chunk.compressed_size())) {
            *chunk = chunk.clone().into_builder().set_total_compressed_size(size).build()?;
        }
    }
    Ok(builder.set_row_groups(groups).build())
}

fn start(chunk: &ColumnChunkMetaData) -> i64 {
    chunk.dictionary_page_offset().unwrap_or(chunk.data_page_offset())
}

/// Before 1.2.9, parquet-mr left the header of the dictionary out of a column's size.
fn omits_dictionary_header(writer: &str) -> bool {
    writer.strip_prefix("parquet-mr").is_some_and(|version| {
        let numbers = version.trim_start_matches(" version ").split(|c: char| !c.is_ascii_digit());
        numbers.map_while(|number| number.parse::<u32>().ok()).lt([1, 2, 9])
    })
}
