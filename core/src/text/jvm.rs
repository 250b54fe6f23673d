//! Names as a JVM gives them, and as they are shown.

use crate::support::primitive::Primitive;

/// Classes that the JDK numbers in the order in which it happens to generate them.
const NUMBERED: [&str; 4] =
    ["$Proxy", "GeneratedMethodAccessor", "GeneratedConstructorAccessor", "GeneratedSerializationConstructorAccessor"];
/// What CGLIB and Guice put before a hash code, as in `Shop$$EnhancerBySpringCGLIB$$5f1c02ab`.
const BEFORE_HASH: [&str; 3] = ["ByCGLIB", "BySpringCGLIB", "ByGuice"];
/// What Byte Buddy and its users put before eight random letters, or before a number.
const BEFORE_RANDOM: [&str; 4] = ["ByteBuddy", "auxiliary", "HibernateProxy", "MockitoMock"];

/// Turns a JVM class name or signature (`a/b/C`, `La/b/C;`, `[[I`) into source form (`a.b.C`, `int[][]`), without
/// the parts that differ from run to run: a hidden class's address, and the number or hash of a generated class.
pub fn stable_class_name(jvm_name: &str) -> String {
    let element = jvm_name.trim_start_matches('[');
    let dimensions = jvm_name.len() - element.len();
    let primitive = match element.as_bytes() {
        [letter] if dimensions > 0 => Primitive::from_descriptor(*letter),
        _ => None,
    };
    let name = match primitive {
        Some(primitive) => primitive.name().to_owned(),
        None => {
            let internal = element.strip_prefix('L').and_then(|rest| rest.strip_suffix(';')).unwrap_or(element);
            without_hashes(without_serial_number(without_address(internal).replace('/', ".")))
        }
    };
    name + &"[]".repeat(dimensions)
}

/// JVMTI joins a hidden class's address to its name with `.`, a dump with `+`, and `Class.getName` with `/`. JDK 8 and 11
/// may give its identity hash code instead. The shorter numbers are left to obfuscators, which name classes so.
fn without_address(name: &str) -> &str {
    let Some((stem, suffix)) = name.rsplit_once(['.', '+', '/']) else { return name };
    let is_address = suffix.strip_prefix("0x").is_some_and(|digits| digits.len() >= 8 && is_hexadecimal(digits));
    let is_hash = is_decimal(suffix) && (suffix.len() >= 5 || stem.contains("$$Lambda$") || stem.contains("Form$"));
    if is_address || is_hash { stem } else { name }
}

fn without_serial_number(name: String) -> String {
    let stem = name.trim_end_matches(|letter: char| letter.is_ascii_digit());
    let simple = stem.rsplit('.').next().unwrap_or(stem);
    if let Some(host) = stem.strip_suffix("$$Lambda$") {
        format!("{host}$$Lambda")
    } else if simple == "$Proxy" && (stem.starts_with("jdk.proxy") || stem.starts_with("com.sun.proxy.jdk.proxy")) {
        "jdk.proxy.$Proxy".to_owned()
    } else if NUMBERED.contains(&simple) {
        stem.to_owned()
    } else if let Some((module, rest)) = name.strip_prefix("jdk.MHProxy").and_then(|rest| rest.split_once('.'))
        && is_decimal(module)
    {
        format!("jdk.MHProxy.{rest}")
    } else {
        name
    }
}

fn without_hashes(name: String) -> String {
    if !name.contains('$') {
        return name;
    }
    let mut kept: Vec<&str> = Vec::new();
    for part in name.split('$') {
        let is_random = is_decimal(part) || part.len() == 8 && part.bytes().all(|byte| byte.is_ascii_alphanumeric());
        match kept[..] {
            [.., marker, ""] if is_hexadecimal(part) && BEFORE_HASH.iter().any(|end| marker.ends_with(end)) => {
                kept.pop();
            }
            [_, .., marker] if is_random && BEFORE_RANDOM.contains(&marker) => {}
            _ => kept.push(part),
        }
    }
    kept.join("$")
}

fn is_decimal(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|digit| digit.is_ascii_digit())
}

fn is_hexadecimal(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|digit| digit.is_ascii_hexdigit())
}

/// Decodes the JVM's modified UTF-8, which spells NUL in two bytes, and a character outside the BMP as two surrogates.
/// Half of a surrogate pair, which a class file may hold, becomes U+FFFD.
#[doc(hidden)]
pub fn decode_modified_utf8(mut bytes: &[u8]) -> String {
    if let Ok(text) = str::from_utf8(bytes) {
        return text.to_owned();
    }
    let bits = |byte: u8| u16::from(byte & 0x3f);
    let units = std::iter::from_fn(|| {
        let (unit, length) = match *bytes {
            [] => return None,
            [only @ ..0x80, ..] => (only.into(), 1),
            [high @ 0xc0..0xe0, low @ 0x80..0xc0, ..] => (bits(high) << 6 | bits(low), 2),
            [high @ 0xe0..0xf0, middle @ 0x80..0xc0, low @ 0x80..0xc0, ..] => {
                (bits(high & 0x0f) << 12 | bits(middle) << 6 | bits(low), 3)
            }
            _ => (char::REPLACEMENT_CHARACTER as u16, 1),
        };
        bytes = &bytes[length..];
        Some(unit)
    });
    char::decode_utf16(units).map(|letter| letter.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

#[cfg(test)]
mod tests {
    use super::{decode_modified_utf8, stable_class_name};

    #[test]
    fn names_are_in_source_form_and_the_same_in_every_run() {
        for (jvm, stable) in [
            ("a/b/Outer$Inner", "a.b.Outer$Inner"),
            ("La/b/List;", "a.b.List"),
            ("List", "List"),
            ("I", "I"),
            ("[[I", "int[][]"),
            ("[La/B;", "a.B[]"),
            ("a/B$1", "a.B$1"),
            ("a/1", "a.1"),
            ("La/B$$Lambda$14.0x0000000800c01000;", "a.B$$Lambda"),
            ("a/B$$Lambda+0x00007f0a4c040210", "a.B$$Lambda"),
            ("LLam$$Lambda$1.471910020;", "Lam$$Lambda"),
            ("[LLam$$Lambda$1/47;", "Lam$$Lambda[]"),
            ("java/lang/invoke/LambdaForm$MH/1915910607", "java.lang.invoke.LambdaForm$MH"),
            ("jdk/proxy2/$Proxy17", "jdk.proxy.$Proxy"),
            ("com/sun/proxy/jdk/proxy1/$Proxy3", "jdk.proxy.$Proxy"),
            ("com/sun/proxy/$Proxy3", "com.sun.proxy.$Proxy"),
            ("$Proxy0", "$Proxy"),
            ("a/B$Proxy2", "a.B$Proxy2"),
            ("jdk/MHProxy4/Runnable+0x00007f0a4c040210", "jdk.MHProxy.Runnable"),
            ("sun/reflect/GeneratedMethodAccessor12", "sun.reflect.GeneratedMethodAccessor"),
            ("a/B$$EnhancerByCGLIB$$5f1c02ab$$FastClassByCGLIB$$9e01", "a.B$$EnhancerByCGLIB$$FastClassByCGLIB"),
            ("a/B$HibernateProxy$x7Rk20Qa", "a.B$HibernateProxy"),
            ("a/B$MockitoMock$1790421142$auxiliary$Zq81LmNo", "a.B$MockitoMock$auxiliary"),
            ("net/bytebuddy/ByteBuddy$1", "net.bytebuddy.ByteBuddy$1"),
        ] {
            assert_eq!(stable_class_name(jvm), stable);
            assert_eq!(stable_class_name(stable), stable);
        }
    }

    #[test]
    fn names_are_modified_utf8() {
        assert_eq!(decode_modified_utf8("größe".as_bytes()), "größe");
        assert_eq!(decode_modified_utf8(b"a\xc0\x80\xc3\xb6\xed\xa0\xb5\xed\xb2\xb3"), "a\0ö𝒳");
        assert_eq!(decode_modified_utf8(b"\xed\xa0\xb5x\xff"), "\u{fffd}x\u{fffd}");
    }
}
