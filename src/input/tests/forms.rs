//! Awkward files that must give the same records as clean ones.

use super::*;
use crate::input::{Delimiter, Format};

const THREE: &str = "a+b / c / b+d+e";

#[test]
fn lines_with_any_delimiter_and_line_end() {
    for text in [
        "a b\nc\nb d e\n",
        "a  b \r\n\r\n  \r\nc\r\nb d e b",
        "a\tb\t\rc\t\t\rb\td\te\r",
        "<a><b>\n<c>\n<b> <d> <e>\n",
        "|a|b|\n<c>\n<b><d><e>\n",
        "&lt;a&gt;&lt;b&gt;\n&lt;c&gt;\n&lt;b&gt;&lt;d&gt;&lt;e&gt;\n",
        "a|b\nc\nb|d|e\n",
        "a; b\nc\nb ; d ; e\n",
        "a,b,\nc,,\n,,\nb,d,e\n",
        "\"a\",\"b\"\n\"c\"\n\"b\", \"d\", \"e\"\n",
        "\"a,b\"\nc\n\"b,d,e\"\n",
        "\"a b\"\n\"c\"\n\"b d e\"\n",
        "\"\"\"a\"\",\"\"b\"\"\"\n\"\"\"c\"\"\"\n\"b,\"\"d\"\",e\"\n",
        "\u{feff}a,b\n\u{feff}\"c\"\n\u{feff}b,d,e\n",
        "# Exported: today\n#\n# Source: here\na,b\nc\nb,d,e\n",
        "sep=;\na;b\nc\nb;d;e\n",
        "['a', 'b']\n['c']\n[]\n['b', 'd', 'e']\n",
        "[a, b]\n[c]\n[b, d, e]\n",
        "{a,b}\n{c}\n{b,d,e}\n",
    ] {
        gives(text, THREE);
    }
}

#[test]
fn the_first_delimiter_with_a_fair_share_wins() {
    gives("Lee, A.; Kim, B.\nRoy, C.\nKim, B.\n", "Kim, B.+Lee, A. / Roy, C. / Kim, B.");
    gives("a,b\tc d\ne\n", "a,b+c d / e");
    gives("long life bakery product,whole milk\n", "long life bakery product+whole milk");
    gives("\"x;y\",b\n\"p;q\"\nc,d,e\n", "b+x;y / p;q / c+d+e");
    gives("a \"b c\"\n\"d\n", "\"b+a+c\" / \"d");
    gives("5\" disk,b\n\"Big\" one,c,d\n", "5\" disk+b / \"Big\" one+c+d");
    gives("<s> a b </s>\n<s> c </s>\n", "</s>+<s>+a+b / </s>+<s>+c");
    gives("<posts>\n<row><a>\n", "posts / a+row");
    gives("PAR1 PAR2\nPAR1\n", "PAR1+PAR2 / PAR1");
    gives("[x] a\n[y] b c\n", "[x]+a / [y]+b+c");
}

#[test]
fn a_stray_delimiter_in_a_few_names_does_not_count() {
    gives("a,b\nc;d,e\nf,g,h\ni,j\n", "a+b / c;d+e / f+g+h / i+j");
    gives("a b\nc,d e\nf g h\ni j\n", "a+b / c,d+e / f+g+h / i+j");
    // One popular name is in a third of the rows.
    let text = rows(90, |n| format!("x{n},y{n}{}", if n % 3 == 0 { ",this|that" } else { "" }));
    assert_eq!(seen(text, &ReadOptions::new()).records.unwrap()[0], "this|that+x0+y0");
    // Few records have two names, and those names also stand alone.
    let text = rows(100, |n| if n == 0 { "item 1,item 2".into() } else { format!("item {}", n % 9) });
    assert_eq!(seen(text, &ReadOptions::new()).records.unwrap()[..2], ["item 1+item 2", "item 1"]);
}

#[test]
fn lines_that_may_not_be_meant_as_they_stand_are_doubted() {
    let baskets = rows(12, |n| format!("a,b{}", ",c".repeat(n % 2)));
    let after =
        |first: &dyn Fn(usize) -> String| rows(12, |n| format!("{},a{}", first(n), ",c".repeat(n % 2)));
    for (text, words) in [
        ("\"a\"\tb\n".into(), "quotes"),
        ("id,tags\n1,oat milk -> tea\n2,tea -> rye\n".into(), "\"->\" seems to join"),
        ("id,tags\n1,oat milk<br>tea\n2,tea<br/>rye\n".into(), "seems to join"),
        ("a\u{a0}b\nb\u{a0}c\n".into(), "--delimiter"),
        (format!("Sales,,\r\n,,\r\n{baskets}"), "--skip-lines 2"),
        (after(&|n| format!("T{}", 7 * n)), "--skip-columns 1"),
        (after(&|n| format!("2020-01-1{}", n / 4)), "--skip-columns 1"),
        (format!("Transaction,Products\n{}", baskets.replace('c', "c,d")), "header"),
        (format!("film,genre1,genre2\n{}", rows(12, |n| format!("f{n},a,"))), "header"),
        (format!("user,tags\n{}", rows(12, |n| format!("{},a b", n / 4))), "--record-column"),
        (rows(12, |n| format!("{n} a b")), "--skip-columns 1"),
    ] {
        let doubt = doubt(&text);
        assert!(doubt.contains(words), "{text} gave {doubt:?}");
    }
    assert_eq!(doubt(&baskets), "");
    assert_eq!(doubt(&rows(12, |n| ["🦀 🐍", "🐍 🦀 🐘", "🐘 🦀 🐍 🐫"][n % 3].into())), "");
    gives("0,1,2\n3,4,\n5,6,7\n", "0+1+2 / 3+4 / 5+6+7");
    gives("# a\nb c\n# d\n", "#+a / b+c / #+d");
}

#[test]
fn a_flag_gives_any_delimiter() {
    let by = |delimiter| ReadOptions::new().delimiter(delimiter);
    gives_with("a b/c\nd\n", &by(Delimiter::Char('/')), "a b+c / d");
    gives_with("甲、乙\n丙\n", &by(Delimiter::Char('、')), "乙+甲 / 丙");
    gives_with("a b,c\n", &by(Delimiter::None), "a b,c");
    gives_with("Id;Tags\n1;a,b\n", &by(Delimiter::Char(';')), "a+b");
    gives_with("Id,Tags\n1,a;b/c\n", &by(Delimiter::Char('/')), "a;b+c");
}

#[test]
fn cells_in_every_syntax() {
    for [first, second, third] in [
        ["<a><b>", "<c>", "|b|d|e|"],
        ["a|b", "c", "b|d|e"],
        ["a; b", "c", "b;d;e"],
        ["\"a,b\"", "c", "\"b, d,\n e\""],
        ["a b", "c", "b d e"],
        [r#""[""a"",""b""]""#, r#""[""c""]""#, r#""[""b"", null, ""d"", ""\u0065""]""#],
        ["\"['a', 'b']\"", "\"['c', None]\"", "\"[u'b', np.str_('d'), \"\"e\"\"]\""],
        ["['a' 'b']", "['c']", "\"['b' 'd'\n 'e']\""],
        ["\"{'a', 'b'}\"", "\"('c',)\"", "\"('b', 'd', 'e')\""],
        ["\"[a, b]\"", "[c]", "\"[b, d, NULL, e]\""],
        ["\"frozenset({'a', 'b'})\"", "frozenset({'c'})", "\"frozenset({'b', 'd', 'e'})\""],
        ["\"WrappedArray(a, b)\"", "WrappedArray(c)", "\"ArraySeq(b, d, e)\""],
        ["\"{a,b}\"", "{c}", "\"{b,d,e}\""],
        [r#""c(""a"", ""b"")""#, "c", r#""c(""b"", ""d"", ""e"")""#],
    ] {
        gives(format!("Id,Tags,Score\n1,{first},0\n2,{second},0\n3,,0\n4,{third},0\n"), THREE);
    }
}

#[test]
fn tables_as_spreadsheets_and_libraries_save_them() {
    for text in [
        "\u{feff}ID;TAGS\r\n1;<a><b>\r\n2;<c>\r\n3;<b><d><e>\r\n;\r\n;\r\n",
        "sep=|\nid|tags\n1|a b\n2|c\n3|b d e\n",
        "Questions by tag,\n,\nId,Tags\n1,<a><b>\n\n2,<c>\n3,<b><d><e>",
        "My report\n\nname,tags\nx,a b\ny,c\nz,b d e\n",
        "# Exported: today, by hand, twice\n# Source: here\ntitle,tags\nx,a;b\ny,c\nz,b;d;e\n",
        "Exported,2024\nBy,me\nId,Tags\n1,a|b\n2,c\n3,b|d|e\n",
        ",tags\n0,a b\n1,c\n2,b d e\n",
        " Tags , Id ,\n a b , 1 ,\n \"c\" , 2 ,\n b d e , 3 ,\n",
        "Id,Body,Tags\n1,\"x\n2,y,<p><q>\r\n\"\"z\"\"\",<a><b>\n2,5\" disk,<c>\n3,\"Big\" one,<b><d><e>\n",
        "id,title,tags\n1,\"say \\\"x, y\\\"\",a|b\n2,\"c:\\\\\",c\n3,z,b|d|e\n",
        "id\ttitle\ttags\n1\t\"open\ta b\n2\tx\tc\n3\ty\tb d e\n",
        "id\ttitle\ttags\n1\t\"x\ny\"\t\"a,b\"\n2\tx\tc\n3\ty\t\"b,d,e\"\n",
        "Id,Tags,Id,tags\n1,<a><b>,7,\n2,,8,<c>\n3,<b><d><e>,9,<b><d><e>\n",
        "Id,Tags\n1,<a><b>\n\u{feff}\"Id\",\"Tags\"\n2,<c>\nID,TAGS\n3,<b><d><e>\n",
        "Id,Tags,Closed\r\n1,<a><b>\r\n2,<c>\r\n3,,2020\r\n4,<b><d><e>,\r\n",
        "Tags\n<a><b>\n<c>\nTags\n<b><d><e>\n",
        "tags\na|b\nc\n\"\"\nb|d|e\n",
        "tags\n\"a,b\"\nc\n\"b,d,e\"\n",
        "Tags\na b\nc\nb d e\n",
        "Id,Tags\n1,<a><b>\n2,NULL\n3,<c>\n4,nan\n5,<b><d><e>\n",
        "Id,Tags\n1,a|b\n2,NULL\n3,c\n4,\\N\n5,b|d|e\n",
        "\"\",\"tags\"\n\"1\",\"a b\"\n\"2\",NA\n\"3\",\"c\"\n\"4\",\"b d e\"\n",
        "\"id\" \"tags\"\n\"1\" 7 \"a;b\"\n\"2\" 8 \"c\"\n\"3\" 9 \"b;d;e\"\n",
        "\"tags\"\t\"n\"\n\"0\"\t\"a|b\"\t1\n\"5\"\t\"c\"\t2\n\"9\"\t\"b|d|e\"\t3\n",
        "id,tags,deletion_date\n1,a|b,\n2,p|q,2020-01-01\n3,c,NULL\n4,b|d|e,NaT\n",
    ] {
        gives(text, THREE);
    }
}

#[test]
fn names_that_spell_a_missing_value_are_names() {
    gives("null nan\nNA\nna inf 007\n", "nan+null / NA / 007+inf+na");
    gives("Id,Tags\n1,null\n2,nan|c#\n3,na\n", "null / c#+nan / na");
    gives("Id,Tags\n1,<null>\n2,<na>\n3,<nan><.net>\n", "null / na / .net+nan");
    gives("Id,Tags\n1,NA\n2,EU|NA\n", "NA / EU+NA");
    gives("Id,Tags\n1,\"[null, nan]\"\n2,\"[c#, na]\"\n", "nan+null / c#+na");
    gives("[\"null\", null, \"nan\"]\n", "nan+null");
    joins("Id,Tag\n1,null\n1,NaN\n2,NA\n", &ReadOptions::new(), "NA / NaN+null");
}

#[test]
fn tags_is_also_a_tag() {
    gives("tags html\na b\n", "html+tags / a+b");
    gives("tags,html\na,b,c\nb,c\n", "html+tags / a+b+c / b+c");
    gives("tags\thtml\nhtml\tcss\n", "html+tags / css+html");
    gives("tags,html\n", "html+tags");
    gives("tags\na\tb\nc\n", "tags / a+b / c");
    gives("tags\na,b\nc,d,e\n", "tags / a+b / c+d+e");
    gives("a\ntags,html\nx,y\n", "a / html+tags / x+y");
    gives("tags,html,css\na,b,\nc,,\n", "css+html+tags / a+b / c");
    gives("id,html\na,b,c\nd\n", "html+id / a+b+c / d");
    assert!(gives("tags\na b\n", "tags / a+b").warnings.contains("--column tags"));
    gives_with("tags\na b\n", &ReadOptions::new().column("tags"), "a+b");
}

#[test]
fn equally_wide_rows_that_are_baskets() {
    let options = ReadOptions::new();
    let first = |text: String, options: &ReadOptions| seen(text, options).records.unwrap().swap_remove(0);
    assert_eq!(first(rows(9, |n| format!("a{n},b")), &options), "a0+b");
    assert_eq!(first(rows(50, |n| format!("a{n} b")), &options), "a0+b");
    assert_eq!(
        first(rows(50, |n| format!("a{n},b1,{}", if n == 30 { "" } else { "c" })), &options),
        "a0+b1+c"
    );
    assert_eq!(first(rows(50, |n| format!("|a{n}|b|")), &options), "a0+b");
    assert_eq!(first(rows(50, |n| format!("a{n},b")), &options.format(Format::Lines)), "a0+b");
}

#[test]
fn long_rows_join_in_any_order() {
    let sorted = "a+b / b+d+e / c";
    joins("Id,Tag\n3,e\n1,a\n2,c\n3,b\n1,b\n3,d\n1,a\n4,\n", &ReadOptions::new(), sorted);
    let options = ReadOptions::new().record_column("paper").column("author");
    joins(
        "Authors\nyear\tAuthor\tPaper\n1\ta\tx\n1\tc\ty\n1\tb\t x \n1\tb\tz\n1\td\tz\n1\te\tz\n",
        &options,
        sorted,
    );
    joins("paper,author\n1,\"Lee, A.\"\n1,Kim B\n", &options, "Kim B+Lee, A.");
    joins("{\"paper\":1,\"author\":\"a b\"}\n{\"author\":[\"c\"],\"paper\":\"1\"}\n", &options, "a b+c");
    joins("Id,Tag\n1,<a><b>\n1,<c>\n", &ReadOptions::new(), "a+b+c");
    let (across_files, _) = TestRead::new(&ReadOptions::new()).read(&[b"Id,Tag\n1,a\n", b"tag;id\nb;1\n"]);
    assert_eq!(across_files.records.unwrap(), ["a+b"]);
}

#[test]
fn json_lines() {
    for text in [
        "[\"a\",\"b\"]\n[]\n[\"c\"]\n\nnull\n[ \"b\" , \"d\" , \"\\u0065\" ]",
        "{\"tags\":[\"a\",\"b\"]}\n{\"id\":2}\n{\"tags\":null}\n{\"tags\":NaN}\n{\"Tags\":[\"c\"]}\n\u{feff}{\"tags\":[\"b\",\"d\",\"e\"]}\n",
        "{\"x\":{\"tags\":[\"p\",\"]}\"]},\"body\":\"\\\"tags\\\": \\\\\",\"tags\":\"a|b\"}\r\n{\"tags\":\"c\"}\r\n{\"tags\":\"b|d|e\"}\r\n",
        "{'id': 1, 'tags': ['a', 'b']}\n{'tags': ['c'], 'ok': True}\n{'tags': ['b', 'd', 'e']}\n",
    ] {
        gives(text, THREE);
    }
    gives("[1, 2]\n[\"\\ud83e\\udd80\", \"a\\/b\", 3]\n", "1+2 / 3+a/b+🦀");
    gives_with("{\"tags\":[\"x\"],\"genres\":[\"a\"]}\n", &ReadOptions::new().column("genres"), "a");
}

#[test]
fn posts_as_dumps_have_them() {
    let rows = "<row Id=\"9\" PostTypeId=\"1\" Body=\"Tags=&quot;|p|q|&quot; &#x0E;&#x00;\" Tags=\"&lt;a&gt;&lt;b&gt;\" />\r\n\
        <row Id=\"2\" PostTypeId=\"2\" Body=\"PostTypeId='1'\" />\r\n\
        <row Id=\"3\" PostTypeId=\"1\" Tags=\"|c|\" />\r\n\
        <row Id=\"4\" PostTypeId=\"15\" Tags=\"|p|q|\" />\r\n\
        <!-- <row Id=\"5\" PostTypeId=\"1\" Tags=\"|p|q|\" /> </posts> -->\r\n\
        <row Id=\"6\" PostTypeId=\"1\" DeletionDate=\"2020-01-01T00:00:00\" Tags=\"|p|q|\" />\r\n\
        <row Id=\"7\" PostTypeId=\"1\" />\r\n\
        <row Id=\"1000000001\" PostTypeId=\"1\" OwnerUserId=\"-1\" Tags=\"|p|q|\" />\r\n\
        <row Id=\"8\" PostTypeId=\"1\" OwnerUserId=\"-1\" Tags=\"|b|d|e|\" />";
    let text = posts(rows)
        .replace("<posts>", "<!--\r\n Licence <row PostTypeId=\"1\" Tags=\"|p|\"/>\r\n-->\r\n<posts>");
    let seen = gives(&text, THREE);
    assert_eq!(seen.skipped, r#"{"deleted":1,"fabricated":1,"no_entities":1,"not_a_question":2}"#);
    assert!(seen.notes.contains("fabricated"));
    gives(utf16(&text, u16::to_le_bytes), THREE);
    gives(utf16(&text[3..], u16::to_be_bytes), THREE);
    gives(text.repeat(2), &format!("{THREE} / {THREE}"));
    let (before, after) = text.split_once("&#x0E;").unwrap();
    gives([before.as_bytes(), b"\xff\xfe\0", after.as_bytes()].concat(), THREE);
}

#[test]
fn posts_that_another_program_wrote_again() {
    for text in [
        "<posts xmlns:x='y'><row Tags='&#60;a&#x3E;&lt;b>' PostTypeId='1'/><row\n Body='\"/>'\n PostTypeId = \"1\"\n Tags=\"|c|\"></row><row posttypeid=\"1\" tags=\"b|d|e\" DeletionDate=\"\"/></posts >\n<!-- end -->\n",
        "<?xml version='1.0'?>\n<!DOCTYPE data [<!ELEMENT data ANY>]>\n<data>\n<row>\n<PostTypeId>1</PostTypeId><Tags>|a|b|</Tags><DeletionDate/>\n</row>\n\
         <row><Body><![CDATA[<row ]]></Body><PostTypeId>1.0</PostTypeId><Tags><![CDATA[<c>]]></Tags></row><row PostTypeId=\"1\" Tags=\"<b><d><e>\"/></data>",
    ] {
        gives(text, THREE);
    }
    gives(b"<?xml version='1.0' encoding='ISO-8859-2'?><posts><row PostTypeId='1' Tags='|\xb3|r&amp;d|'/></posts>", "r&d+ł");
}

#[test]
fn encodings_and_spellings_of_one_name() {
    let expected = "b+café / café";
    for text in ["café b\ncafe\u{301} café\n", "\u{a0}café\u{3000}\tb\ncafé\n"] {
        gives(text, expected);
        gives(utf16(text, u16::to_le_bytes), expected);
        gives(utf16(&format!("\u{feff}{text}"), u16::to_be_bytes), expected);
    }
    assert!(gives(b"caf\xe9 b\ncaf\xe9\n", expected).notes.contains("Windows-1252"));
    // Only names count as evidence.
    gives(b"Id,Title,Tags\n1,\xc3\xa9,<caf\xe9><b>\n2,x,<caf\xe9>\n", expected);
    gives(b"Id,Title,Tags\n1,\xe9,<caf\xc3\xa9><b>\n2,x,<caf\xc3\xa9>\n", expected);
    // The second byte of this character is `|`.
    gives_with(b"\x83\x7c,b\n\x83\x7c\n", &ReadOptions::new().encoding("cp932"), "b+ポ / ポ");
    let late = [rows(300_000, |_| "a b".into()).as_bytes(), b"caf\xe9 b\n"].concat();
    assert_eq!(seen(late, &ReadOptions::new()).records.unwrap()[300_000], "b+café");
}

#[test]
fn a_name_in_each_of_several_columns() {
    for (text, column) in [
        ("Id,Tag1,Tag2,Tag3\n1,a,b,\n2,c,,\n3,,,\n4,b,d,e\n", "tag*"),
        ("Item(s);Item 1;Item 2;Item 3\n2;a;b\n1;c\n3;b;d;e\n", "Item *"),
        (",0,1,2\n0,a,b,\n1,c,\\N,\n,0,1,2\n2,b,d,e\n", "*"),
        ("\"V1\",\"V2\",\"V3\"\n\"a\",\"b\",NA\n\"c\",NA,NA\n\"b\",\"d\",\"e\"\n", "V*"),
    ] {
        gives_with(text, &ReadOptions::new().column(column), THREE);
    }
    let all = ReadOptions::new().column("*");
    gives_with("x,y\nwhole milk,\"a, b\"\n", &all, "a, b+whole milk");
    gives_with("0,1,2\n1,2,7\n", &all, "1+2+7");
    joins("Id,x,y\n1,a,b\n1,c,\n", &all.clone().record_column("Id"), "a+b+c");
    gives_with("Id,tags*\n1,a|b\n", &ReadOptions::new().column("tags*"), "a+b");
    refused("Id,Tag1,Tag2\n1,a,b\n2,c,\n", &["--column Tag*"]);
    gives_with("{\"x\":\"a b\",\"y\":[\"c\"]}\n", &all, "a b+c");
}

#[test]
fn a_missing_id_joins_and_replaces_nothing() {
    for missing in ["NA", "NULL", "nan", "\\N"] {
        let text = format!("Id,Tag\nw1,a\n{missing},c\nw1,b\n{missing},d\n");
        refused(&text, &["line 3", "--record-column"]);
        assert_eq!(joins(&text, &skipping(), "a+b").skipped, r#"{"bad_key":2}"#);
        refused_with(
            format!("Id,Tags\n1,a|b\n{missing},c|d\n"),
            &ReadOptions::new().key("Id"),
            &["line 3", "--key"],
        );
    }
    refused("\"Id\",\"Tag\"\n\"x\",\"a\"\nNA,\"b\"\n", &["line 3", "--record-column"]);
    joins("Id,Tag\nZA,a\nNA,b\nNA,c\n", &ReadOptions::new(), "a / b+c");
}

#[test]
fn null_in_long_rows_is_missing_only_among_many_names_in_lower_case() {
    let text = format!("Id,Tag\n2,NULL\n{}", rows(120, |n| format!("1,{}", ["a", "null"][n % 2])));
    assert!(joins(&text, &ReadOptions::new(), "a+null").notes.contains("missing value"));
    assert!(joins(text + "2,R\n", &ReadOptions::new(), "NULL+R / a+null").notes.contains("--exclude"));
    joins("Id,Tag\n1,NA\n1,a\n", &ReadOptions::new(), "NA+a");
}

#[test]
fn lists_of_authors() {
    let text = "Id,Tags\n1,\"Lee, A. and Kim, B.\"\n2,\"Roy, C. and Sandy, D.\"\n";
    gives(text, "Kim, B.+Lee, A. / Roy, C.+Sandy, D.");
    gives_with(text, &ReadOptions::new().delimiter(Delimiter::And), "Kim, B.+Lee, A. / Roy, C.+Sandy, D.");
    let alone = rows(300, |n| {
        format!("{n},\"Lee{n}, A.{}\"", if n % 20 == 0 { format!("; Kim{n}, B.") } else { "".into() })
    });
    let records = seen(format!("Id,Tags\n{alone}"), &ReadOptions::new()).records.unwrap();
    assert_eq!(records[..2], ["Kim0, B.+Lee0, A.", "Lee1, A."]);
}
