//! Lists as programs print them, and the spelling of the names in them.

use super::*;

fn cells(values: &[&str]) -> String {
    "id,tags\n".to_owned() + &rows(values.len(), |n| format!("{n},\"{}\"", values[n].replace('"', "\"\"")))
}

#[test]
fn each_program_has_its_own_quoting() {
    gives(
        cells(&[r#"{"oat milk",tea}"#, r#"{"a,b","say \"hi\"",NULL}"#, "{}"]),
        "oat milk+tea / a,b+say \"hi\"",
    );
    gives(cells(&["[np.int64(3), np.int64(14)]", "[np.str_('tea')]"]), "14+3 / tea");
    gives(
        cells(&["array(['oat milk', 'tea'], dtype=object)", "array(['rye'], dtype='<U3')"]),
        "oat milk+tea / rye",
    );
    gives(
        cells(&["<StringArray>\n['oat milk', 'tea']\nLength: 2, dtype: string"; 2]),
        "oat milk+tea / oat milk+tea",
    );
    gives(cells(&["[ 3 14\n 15]", "[9 2]"]), "14+15+3 / 2+9");
}

#[test]
fn a_list_that_was_shortened_for_printing_is_refused() {
    refused(cells(&["[1 2]", "[  0   1   2 ... 997 998 999]"]), &["line 3", "left out"]);
}

#[test]
fn a_number_has_one_name() {
    gives("100,7.0\n100.0\n7,2.5,100.0\n", "100+7 / 100 / 100+2.5+7");
    gives("null\tnan\t007\n", "007+nan+null");
    // Among words, it is a version.
    gives("python 3.0\npython 3\nrust\n", "3.0+python / 3+python / rust");
}

#[test]
fn names_that_differ_only_in_case_get_a_note() {
    assert!(gives("Python;go\npython\n", "Python+go / python").notes.contains("--lowercase"));
    assert!(!gives("Python;go\nrust\n", "Python+go / rust").notes.contains("--lowercase"));
}

#[test]
fn what_stands_for_none_is_no_entity() {
    gives(cells(&["Noir|Epic", "(no genres listed)", "[none]", "Epic"]), "Epic+Noir / Epic");
    let options = ReadOptions::new().format(crate::Format::Lines);
    gives_with("tea,nan,nan\ntea,rye,oats\nrye,tea,nan\n", &options, "tea / oats+rye+tea / rye+tea");
    // Here it is a tag.
    gives("nan,numpy\npandas,nan,numpy\n", "nan+numpy / nan+numpy+pandas");
}
