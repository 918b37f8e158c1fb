//! Tables with a column for each entity.

use super::*;
use crate::Format;

fn table(first: &str, yes: &str, no: &str) -> String {
    format!("{first},tea,oat milk,rye\n7,{yes},{yes},{no}\n8,{no},{no},{no}\n9,{no},{yes},{yes}\n")
}

#[test]
fn every_usual_mark_is_known_and_ids_are_no_entity() {
    for (yes, no) in [("1", "0"), ("1.0", "0.0"), ("True", "False"), ("t", "?"), ("1", ""), ("yes", "no")] {
        for first in ["", "TID", "customer"] {
            gives(table(first, yes, no), "oat milk+tea / oat milk+rye");
        }
    }
}

#[test]
fn a_quantity_counts_once() {
    let options = ReadOptions::new().format(Format::OneHot);
    gives_with(table("invoice", "2.5", "0"), &options, "oat milk+tea / oat milk+rye");
}

#[test]
fn a_cell_that_is_no_mark_is_a_bad_record() {
    let text = table("id", "1", "0") + &rows(20, |n| format!("{},1,0,1", n + 10)) + "99,1,perhaps,0\n";
    refused_with(text, &ReadOptions::new().format(Format::OneHot), &["line 25", "perhaps"]);
}

#[test]
fn marks_without_a_header_are_not_taken_for_names() {
    let text = "1,0,1\n0,1,1\n1,1,0\n";
    refused(text, &["--format one-hot", "--no-header"]);
    gives_with(text, &ReadOptions::new().format(Format::OneHot).no_header(true), "1+3 / 2+3 / 1+2");
}

#[test]
fn the_sums_of_a_pivot_table_are_left_out() {
    for sums in ["All", "Grand Total"] {
        let text = format!("order,tea,oats,rye,{sums}\n7,1,1,0,2\n8,0,0,0,0\n9,0,1,1,2\n{sums},1,2,1,4\n");
        gives(text, "oats+tea / oats+rye");
    }
    gives("tea,all,rye\n1,1,0\n0,1,1\n", "all+tea / all+rye");
}
