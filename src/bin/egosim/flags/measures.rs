//! Measures on the command line.

use std::ffi::OsStr;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use egosim::Measure;

/// Parses the name of a measure. With `ALL`, it also takes `all`, and gives a list.
#[derive(Clone)]
pub struct MeasureParser<const ALL: bool = false>;

fn possible_values() -> impl Iterator<Item = PossibleValue> {
    Measure::ALL.iter().map(|measure| PossibleValue::new(measure.name()).help(measure.description()))
}

impl TypedValueParser for MeasureParser {
    type Value = Measure;

    fn parse_ref(
        &self,
        command: &clap::Command,
        arg: Option<&clap::Arg>,
        name: &OsStr,
    ) -> Result<Measure, clap::Error> {
        // Where one measure is wanted, `all` is no misspelling of `llr`.
        if name.eq_ignore_ascii_case("all") {
            PossibleValuesParser::new(possible_values()).parse_ref(command, arg, name)?;
        }
        (|name: &str| name.parse::<Measure>()).parse_ref(command, arg, name)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(possible_values()))
    }
}

impl TypedValueParser for MeasureParser<true> {
    type Value = Vec<Measure>;

    fn parse_ref(
        &self,
        command: &clap::Command,
        arg: Option<&clap::Arg>,
        name: &OsStr,
    ) -> Result<Self::Value, clap::Error> {
        if name.eq_ignore_ascii_case("all") {
            return Ok(Measure::untrained());
        }
        MeasureParser::<false>.parse_ref(command, arg, name).map(|measure| vec![measure])
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(
            possible_values().chain([PossibleValue::new("all").help("every measure that needs no training")]),
        ))
    }
}

#[derive(clap::Args)]
pub struct MeasuresArg {
    /// The measures, separated by commas
    #[arg(short, long, visible_alias = "measure", value_name = "LIST", value_delimiter = ',')]
    #[arg(value_parser = MeasureParser::<true>)]
    measures: Vec<Measures>,
}

/// Under another name, or clap would take it for the values of one occurrence.
type Measures = Vec<Measure>;

impl MeasuresArg {
    /// Each measure once, in the order given, or `defaults` if none was.
    pub fn or(&self, defaults: &[Measure]) -> Vec<Measure> {
        let mut measures = Vec::new();
        for &measure in self.measures.iter().flatten() {
            measures.extend((!measures.contains(&measure)).then_some(measure));
        }
        if measures.is_empty() { defaults.to_vec() } else { measures }
    }
}
