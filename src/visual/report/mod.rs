//! One HTML page that works offline. This side works out the data; the scripts in `page/` show it.

mod alters;
mod charts;
mod corpus;
mod maps;
mod profiles;
mod writer;

use serde_json::json;

use self::profiles::Profiles;
use self::writer::Page;
use super::style::Style;
use crate::analysis::compare::LINK_MEASURES;
use crate::analysis::eval::GroundTruth;
use crate::analysis::{List, Titles};
use crate::cluster::{Clustering, first_by};
use crate::index::{Index, Needs};
use crate::measure::{Measure, Scope, Scorer};
use crate::output::{Destination, OutputFile};
use crate::words::number;
use crate::{Note, Result, Totals};

/// Entities get their lists until the page is this large, and then names alone until the next size.
const BYTES_WITH_PROFILES: usize = 7_800_000;
const BYTES_WITH_NAMES: usize = 9_700_000;

/// One HTML page that works offline, for exploring the entities and comparing measures.
#[derive(Clone, Debug)]
#[must_use]
pub struct HtmlReport {
    title: String,
    measures: Vec<Measure>,
    clustering: Clustering,
    truth: Option<GroundTruth>,
    titles: Option<List>,
}

impl Default for HtmlReport {
    fn default() -> Self {
        use Measure::*;
        let (title, measures) =
            ("Co-occurrence report".into(), vec![Blend, Ego, Ochiai, Rss, Jaccard, Count]);
        Self { title, measures, clustering: Clustering::new(), truth: None, titles: None }
    }
}

impl HtmlReport {
    /// A page with the measures `blend`, `ego`, `ochiai`, `rss`, `jaccard` and `count`.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the page's own title.
    pub fn title(self, title: impl Into<String>) -> Self {
        Self { title: title.into(), ..self }
    }

    /// Shows these measures. With none, it keeps those that it has.
    pub fn measures(self, measures: &[Measure]) -> Self {
        if measures.is_empty() { self } else { Self { measures: measures.to_vec(), ..self } }
    }

    /// Sets how the maps are made, which take each measure in turn. Its least count holds for the lists too.
    pub fn clustering(self, clustering: Clustering) -> Self {
        Self { clustering, ..self }
    }

    /// Adds ROC and precision curves against this ground truth.
    pub fn truth(self, truth: GroundTruth) -> Self {
        Self { truth: Some(truth), ..self }
    }

    /// Shows entities by their titles, from a list of names and titles.
    pub fn titles(self, titles: List) -> Self {
        Self { titles: Some(titles), ..self }
    }

    /// What an index must hold for the page.
    pub fn needs(&self) -> Needs {
        Scope::Rows.needs(&self.measures) | Needs::RECORDS
    }

    /// Writes the page. The notes say what it leaves out.
    pub fn write(&self, index: &Index, file: OutputFile) -> Result<Vec<Note>> {
        // The lists and the maps may be refused, so they come before the slow parts.
        let mut notes = Vec::new();
        let titles = self.titles.as_ref().map(|list| Titles::read(index, list, &mut notes)).transpose()?;
        let quality = self
            .truth
            .as_ref()
            .map(|truth| charts::quality(index, &self.measures, truth, &mut notes))
            .transpose()?;
        let mut page = Page::start(index, titles.as_ref(), &self.title, Destination::new(index.job(), file))?;
        page.list("maps")?;
        for &measure in &self.measures {
            maps::write(&mut page, &self.clustering.clone().measure(measure))?;
        }
        page.field("quality", &quality)?;
        self.write_facts(&mut page)?;

        let frequencies = index.frequencies()?;
        let _memory = index.job().reserve(frequencies.len() * 4, "ranking the entities")?;
        let frequent = first_by(frequencies.len(), usize::MAX, |id| std::cmp::Reverse(frequencies[id]));
        let mut profiles = Profiles::new(index.job(), &frequent, self.measures.len(), BYTES_WITH_PROFILES)?;
        {
            // Common neighbours are most of the work, so one sweep serves the charts and the lists.
            let scorer = Scorer::new(index, &[&self.measures, LINK_MEASURES].concat())?;
            let rows = scorer.sweep(Scope::Rows)?;
            let comparisons = charts::comparisons(&mut page, &rows, &self.measures)?;
            page.field("comparisons", &comparisons)?;
            profiles.rank(&rows, &self.measures, self.clustering.selection().min_count)?;
        }
        let profiled = profiles.write(&mut page)?;
        for &id in &frequent {
            if page.bytes() >= BYTES_WITH_NAMES {
                break;
            }
            page.mention(id)?;
        }
        let least = frequent[..profiled].last().map_or(0, |&id| frequencies[id as usize]);
        let omissions = self.omissions(index, profiled as u64, least, page.mentioned(), &mut notes);
        page.field("leftOut", &omissions)?;
        page.finish().map(|()| notes)
    }

    fn write_facts(&self, page: &mut Page) -> Result<()> {
        let Totals { records, entities, pairs, triples, .. } = page.index.totals();
        let measures = self.measures.iter().map(|measure| {
            json!({"name": measure.name(), "description": measure.description(), "isCount": measure.is_count()})
        });
        page.field(
            "totals",
            &json!({"records": records, "entities": entities, "pairs": pairs, "triples": triples}),
        )?;
        page.field("recordSizes", &corpus::record_sizes(page.index)?)?;
        page.field("pairCounts", &corpus::pair_counts(page.index)?)?;
        page.field("measures", &Vec::from_iter(measures))?;
        // The seventh colour is too pale for a line.
        page.field("colours", &Vec::from_iter((0..6).map(|number| Style::numbered(number).fill)))?;
        page.field("grey", &Style::GREY)
    }

    /// What the page does not hold, in sentences. `notes` is told of the cut for size.
    fn omissions(
        &self,
        index: &Index,
        profiled: u64,
        least_records: u64,
        named: u64,
        notes: &mut Vec<Note>,
    ) -> Vec<String> {
        let (entities, mut omissions) = (index.totals().entities, Vec::new());
        let [all, with_lists] = [entities, profiled].map(number);
        if profiled < entities {
            notes.push(
                format!(
                    "to stay small, the report has lists for the {with_lists} most frequent of {all} entities"
                )
                .into(),
            );
            omissions.push(format!(
                "To stay under 10 MB, it has lists and ego networks for the {with_lists} most frequent of {all} \
                 entities, down to a frequency of {}. For the other {}, use egosim's similar and network.",
                number(least_records),
                number(entities - profiled)
            ));
        }
        if named < entities {
            omissions.push(format!("Search does not know {} of the rarest names.", number(entities - named)));
        }
        omissions.push(format!(
            "A list stops at {} entities, with scores rounded, and an ego network at {} neighbours. A map holds only \
             the entities and links that its caption names.",
            profiles::LIST_LENGTH,
            alters::MOST_ALTERS
        ));
        if self.clustering.selection().min_count > 1 {
            let least = self.clustering.selection().min_count;
            omissions.push(format!("Lists and maps hide pairs that share fewer than {least} records."));
        }
        omissions.push(
            "The two flip histograms come from a seeded sample. Every other chart counts all its cases."
                .into(),
        );
        omissions
    }
}
