//! Tables with a row for each of some entities.

use super::{TableOutput, finish, optional_cell, score_cell, score_column, title_cell};
use crate::analysis::{Entities, Explanation, Queries, Remarks, Shortlist, Titles};
use crate::cluster::Clusters;
use crate::output::{Column, Rows, Table};
use crate::{Index, Ranking, Result};

impl TableOutput {
    /// Writes the columns `entity`, `score` and `count`, after `query` if the queries are a list.
    pub fn similar(self, index: &Index, queries: &Queries, ranking: &Ranking) -> Result<Remarks> {
        let (titles, remarks, mut table) = self.of_entities(
            index,
            Some(queries),
            [score_column("score", ranking.measure), Column::integer("count")],
        )?;
        let found = index.similar_each(queries, ranking, |query, answers| {
            answers.iter().try_for_each(|answer| {
                table.row(titles.as_ref(), query, &answer.entity, |row| {
                    score_cell(row, ranking.measure, answer.score);
                    row.integer(answer.count);
                })
            })
        })?;
        finish(table.table, remarks.and(found))
    }

    /// Writes the columns `entity` and `score`, after `query` if the queries are a list.
    pub fn suggestions(self, index: &Index, queries: &Queries, shortlist: &Shortlist) -> Result<Remarks> {
        let (titles, remarks, mut table) =
            self.of_entities(index, Some(queries), [Column::float("score")])?;
        let found = index.suggest_each(queries, shortlist, |query, answers| {
            answers.iter().try_for_each(|answer| {
                table.row(titles.as_ref(), query, &answer.entity, |row| row.float(answer.score))
            })
        })?;
        finish(table.table, remarks.and(found))
    }

    /// Writes the columns `entity`, `frequency`, `degree` and `strength`.
    pub fn entities(self, index: &Index, entities: &Entities) -> Result<Remarks> {
        let (titles, remarks, mut table) =
            self.of_entities(index, None, ["frequency", "degree", "strength"].map(Column::integer))?;
        entities.run(index, titles.as_ref(), |entity| {
            let sizes = [entity.frequency, entity.degree, entity.strength];
            table.row(titles.as_ref(), 0, entity.name, |row| {
                sizes.into_iter().for_each(|size| row.integer(size))
            })
        })?;
        finish(table.table, remarks)
    }

    /// Writes the columns `entity` and `cluster`.
    pub fn clusters(self, clusters: &Clusters) -> Result<Remarks> {
        let (titles, remarks, mut table) =
            self.of_entities(clusters.index, None, [Column::integer("cluster")])?;
        for (entity, cluster) in clusters.members() {
            table.row(titles.as_ref(), 0, entity, |row| row.integer(cluster as u64))?;
        }
        finish(table.table, remarks)
    }

    /// Writes the columns `kind`, `name` and `value`, with a row for each `term`, `measure`, `third` and
    /// `indirect` neighbour.
    pub fn explanation(self, index: &Index, explanation: &Explanation) -> Result<Remarks> {
        let mut table =
            self.start(index, [Column::text("kind"), Column::text("name"), Column::float("value")])?;
        let mut put = |kind, name: &str, value| {
            table.row(|row| {
                row.text(kind);
                row.text(name);
                optional_cell(row, value);
            })
        };
        explanation.terms.iter().try_for_each(|&(term, value)| put("term", term, Some(value)))?;
        explanation
            .scores
            .iter()
            .try_for_each(|&(measure, score)| put("measure", measure.name(), Some(score)))?;
        explanation.thirds.iter().try_for_each(|(name, count)| put("third", name, Some(*count as f64)))?;
        explanation.indirect.iter().try_for_each(|name| put("indirect", name, None))?;
        finish(table, Remarks::default())
    }

    fn of_entities<'i>(
        self,
        index: &'i Index,
        queries: Option<&Queries>,
        further: impl IntoIterator<Item = Column>,
    ) -> Result<(Option<Titles>, Remarks, EntityTable<'i>)> {
        let (mut remarks, numbered) = (Remarks::default(), matches!(queries, Some(Queries::Each(_))));
        let titles = self.read_titles(index, &mut remarks)?;
        let first = [
            numbered.then(|| Column::integer("query")),
            Some(Column::text("entity")),
            titles.as_ref().map(|_| Column::text("title")),
        ];
        Ok((
            titles,
            remarks,
            EntityTable {
                index,
                numbered,
                table: self.start(index, first.into_iter().flatten().chain(further))?,
            },
        ))
    }
}

struct EntityTable<'i> {
    index: &'i Index,
    /// Whether a row starts with the number of its query.
    numbered: bool,
    table: Table,
}

impl EntityTable<'_> {
    fn row(
        &mut self,
        titles: Option<&Titles>,
        query: u64,
        name: &str,
        further: impl FnOnce(&mut Rows),
    ) -> Result<()> {
        let id = titles.map(|_| self.index.find(name)).transpose()?.flatten();
        self.table.row(|row| {
            self.numbered.then(|| row.integer(query));
            row.text(name);
            titles.into_iter().for_each(|titles| title_cell(row, id.and_then(|id| titles.get(id))));
            further(row);
        })
    }
}
