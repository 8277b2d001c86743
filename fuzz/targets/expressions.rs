//! Any expression gives a value or an error that can be shown.

#![no_main]

const WORDS: &str = "é \"é\" \"\" true 9223372036854775807 1e308 0.5 0x \\u \\uD83E && || == <= n a env.X __line__ .k [0] \
    cfg( all( not( feature( is( abs( round( str2int( hex( version( strlen( issubstr( trimlines( len( keys( join( replace( upper( \
    snake( pascal( esc( str2xml( str2web( str2csv( str2java( str2go( str2rust( evalfile(\"i.txt\") binfile(\"d.xml\", \"base64s\") \
    load(\"d.toml\") load(\"d.json\") xml_open(\"d.xml\") xml_root( xml_list( xml_get( xml_text( xml_attr( \
    xml_xlist(xml_open(\"d.xml\"),\" xml_xelement( //b[ substring( position() following::";

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [bits, rest @ ..] = data else { return };
    let expression = jcp_fuzz::text(rest, &Vec::from_iter(WORDS.split(' ')));
    let value = jcp_core::evaluate(&expression, "fuzz", "".as_ref(), &jcp_fuzz::options(*bits));
    if let Err(error) = value.and_then(|value| value.to_text()) {
        assert!(!error.to_string().is_empty());
    }
});
