//! A value of BibTeX as plain text.

/// Each accent's command, and its combining mark.
const ACCENTS: [(u8, char); 15] = [
    (b'`', '\u{300}'),
    (b'\'', '\u{301}'),
    (b'^', '\u{302}'),
    (b'~', '\u{303}'),
    (b'=', '\u{304}'),
    (b'u', '\u{306}'),
    (b'.', '\u{307}'),
    (b'"', '\u{308}'),
    (b'r', '\u{30a}'),
    (b'H', '\u{30b}'),
    (b'v', '\u{30c}'),
    (b'd', '\u{323}'),
    (b'c', '\u{327}'),
    (b'k', '\u{328}'),
    (b'b', '\u{331}'),
];
/// Commands, each with what it prints.
const SYMBOLS: &str = "ss=ß o=ø O=Ø l=ł L=Ł aa=å AA=Å ae=æ AE=Æ oe=œ OE=Œ i=ı j=ȷ dh=ð DH=Ð dj=đ DJ=Đ th=þ TH=Þ \
    textendash=– textemdash=— textquoteright=’ textquoteleft=‘ textquotesingle=' textquotedblleft=“ textquotedblright=” \
    textbackslash=\\ textless=< textgreater=> textbar=| textunderscore=_ textasciitilde=~ textasciicircum=^ \
    textdegree=° textregistered=® texttrademark=™ textbraceleft={ textbraceright=} times=× pm=± \
    alpha=α beta=β gamma=γ delta=δ epsilon=ε kappa=κ lambda=λ mu=μ pi=π sigma=σ tau=τ omega=ω Delta=Δ \
    it= em= bf= rm= sc= tt= relax=";

/// Undoes braces, escapes and accents, and joins wrapped lines. A command that is not known stays.
pub fn plain(mut rest: &[u8]) -> Vec<u8> {
    let (mut text, mut accent) = (Vec::with_capacity(rest.len()), None::<char>);
    while let [first, after @ ..] = rest {
        let mut printed = &rest[..1];
        rest = after;
        match (first, after) {
            (b'{' | b'}' | b'$', _) => continue,
            (b'\\', [next, ..]) => {
                let letters = after.iter().take_while(|byte| byte.is_ascii_alphabetic()).count();
                let command;
                (command, rest) = after.split_at(letters.max(1));
                if let Some(&(_, mark)) = ACCENTS.iter().find(|accent| command == [accent.0]) {
                    // Over nothing, it is the sign itself.
                    if !rest.starts_with(b"{}") {
                        (accent, rest) = (Some(mark), rest.trim_ascii_start());
                        continue;
                    }
                    printed = command;
                } else if letters == 0 {
                    printed = match next {
                        b'-' | b'/' => continue,
                        b'\\' | b',' | b';' => b" ",
                        _ => command,
                    };
                } else if let Some(symbol) = symbol(command) {
                    printed =
                        if accent.is_some() && matches!(command, b"i" | b"j") { command } else { symbol };
                    rest = rest.trim_ascii_start();
                } else if rest.starts_with(b"{") {
                    continue;
                } else {
                    text.push(b'\\');
                    printed = command;
                }
            }
            (b'~', _) => printed = b" ",
            _ => {}
        }
        if !matches!(printed, [byte] if byte.is_ascii_whitespace()) {
            text.extend_from_slice(printed);
        } else if text.last().is_some_and(|&last| last != b' ') {
            text.push(b' ');
        }
        // The mark goes after the last byte of its letter.
        if let Some(mark) = accent.take_if(|_| !matches!(rest, [0x80..0xc0, ..])) {
            text.extend_from_slice(mark.encode_utf8(&mut [0; 4]).as_bytes());
        }
    }
    text.truncate(text.trim_ascii_end().len());
    text
}

fn symbol(command: &[u8]) -> Option<&'static [u8]> {
    SYMBOLS.split(' ').find_map(|entry| entry.as_bytes().strip_prefix(command)?.strip_prefix(b"="))
}
