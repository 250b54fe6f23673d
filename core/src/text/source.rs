//! Names as they stand in source code: without packages, and without what Kotlin's and Scala's compilers add to them.

use std::borrow::Cow;

use super::simple_name;

/// Scala's words for the characters of an operator.
const OPERATORS: [(&str, char); 18] = [
    ("amp", '&'),
    ("at", '@'),
    ("bang", '!'),
    ("bar", '|'),
    ("bslash", '\\'),
    ("colon", ':'),
    ("div", '/'),
    ("eq", '='),
    ("greater", '>'),
    ("hash", '#'),
    ("less", '<'),
    ("minus", '-'),
    ("percent", '%'),
    ("plus", '+'),
    ("qmark", '?'),
    ("tilde", '~'),
    ("times", '*'),
    ("up", '^'),
];

/// `Cart`, `::` for `$colon$colon`, and `object Cart` for Scala's `Cart$`.
pub fn class(name: &str) -> Cow<'_, str> {
    let simple = simple_name(name);
    match scala_object(simple) {
        Some(object) => format!("object {}", with_operators(object)).into(),
        None => with_operators(simple),
    }
}

/// `Class.field` or `Class.method`, from its full name. What is in brackets is no Java name, and stays.
pub fn member(name: &str) -> Cow<'_, str> {
    match name.rsplit_once('.').filter(|_| !name.starts_with('(')) {
        Some((class, member)) => member_of(class, member).into(),
        None => name.into(),
    }
}

/// The same, from its two parts.
pub fn member_of(class_name: &str, member: &str) -> String {
    let simple = simple_name(class_name);
    if member == "MODULE$" {
        return class(class_name).into_owned();
    }
    format!("{}.{}", with_operators(scala_object(simple).unwrap_or(simple)), field(member))
}

/// The name of a field or a method. A lambda of Kotlin or Scala goes by the method that it is written in.
pub fn field(name: &str) -> Cow<'_, str> {
    if !name.contains('$') {
        return name.into();
    }
    let stem = name.trim_end_matches(|letter: char| letter.is_ascii_digit() || letter == '$');
    // Scala 2's lambdas, Scala 3's and Kotlin's.
    let method = stem.strip_prefix("$anonfun$").or_else(|| Some(name.split_once("$$anonfun$")?.0));
    let method = method.or_else(|| Some(name.split_once("$lambda$")?.0));
    // Kotlin's delegated properties and open suspending functions, and Scala's lazy values.
    let plain = name.strip_suffix("$delegate").or(name.strip_suffix("$suspendImpl")).or(stem.strip_suffix("$lzy"));
    let name = method.or(plain).unwrap_or(name);
    // Scala puts the full name of its class before a private member that another class uses.
    let own = name.rsplit_once("$$").filter(|(class, _)| class.starts_with(char::is_lowercase) && class.contains('$'));
    with_operators(own.map(|(_, own)| own).filter(|own| !own.is_empty()).unwrap_or(name))
}

/// The Kotlin function whose local variable a field keeps while it is suspended: `Server.handle` for
/// `Server$handle$1.L$0`.
pub fn suspended_function(field: &str) -> Option<String> {
    let is_number = |text: &str| !text.is_empty() && text.bytes().all(|digit| digit.is_ascii_digit());
    let (continuation, slot) = field.rsplit_once('.')?;
    slot.strip_prefix("L$").filter(|slot| is_number(slot))?;
    let (class, function) = simple_name(continuation)
        .trim_end_matches(|letter: char| letter.is_ascii_digit() || letter == '$')
        .rsplit_once('$')?;
    Some(format!("{class}.{function}"))
}

/// The top-level definitions of a Scala 3 file go by the file's name.
fn scala_object(class: &str) -> Option<&str> {
    class.strip_suffix("$package$").or(class.strip_suffix('$')).filter(|name| !name.is_empty() && !name.ends_with('$'))
}

/// Decodes a name that is all operators, or ends in them after `_`. In any other, `$up` may be a nested class.
fn with_operators(name: &str) -> Cow<'_, str> {
    let start = if name.starts_with('$') { Some(0) } else { name.find("_$").map(|at| at + 1) };
    let operator = |word: &str| OPERATORS.iter().find(|(known, _)| *known == word).map(|&(_, operator)| operator);
    let decoded = start.and_then(|start| {
        let operators: Option<String> = name[start + 1..].split('$').map(operator).collect();
        Some(format!("{}{}", &name[..start], operators?))
    });
    match decoded {
        Some(decoded) => decoded.into(),
        None if name.contains("$u0020") => name.replace("$u0020", " ").into(),
        None => name.into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn kotlins_and_scalas_names_lose_what_the_compiler_added() {
        for (jvm, source) in [
            ("shop.Registry.sessions$delegate", "Registry.sessions"),
            ("shop.Server.work$lambda$0", "Server.work"),
            ("shop.Registry$.sessions$lzy1", "Registry.sessions"),
            ("shop.Registry$.MODULE$", "object Registry"),
            ("shop.Registry$.odd$u0020name", "Registry.odd name"),
            ("shop.Shop$package$.topLevel", "Shop.topLevel"),
            ("shop.Shop$package$.run$$anonfun$1", "Shop.run"),
            ("shop.Shop$.$anonfun$run$1", "Shop.run"),
            ("shop.Cart.shop$Audited$$trail", "Cart.trail"),
            ("shop.Cart.total_$eq", "Cart.total_="),
            ("scala.collection.immutable.$colon$colon.head", "::.head"),
        ] {
            assert_eq!(member(jvm), source);
        }
        assert_eq!(class("shop.Registry$"), "object Registry");
        assert_eq!(suspended_function("shop.Server$handle$1.L$0").unwrap(), "Server.handle");
    }

    #[test]
    fn javas_names_lose_their_package_alone() {
        for name in [
            "Outer$Inner.this$0",
            "Outer$1.val$at",
            "Kind.$VALUES",
            "Shop.lambda$main$0",
            "Shop.lambda$main$lambda",
            "Shop$$Lambda.arg$1",
            "Shop$$EnhancerByCGLIB.CGLIB$CALLBACK_0",
            "Shop.$$_hibernate_interceptor",
            "$Proxy.h",
            "Lexer$eq.next",
        ] {
            assert_eq!(member(&format!("a.b.{name}")), name);
            assert_eq!(suspended_function(name), None);
        }
        assert_eq!(member("(JNI global)"), "(JNI global)");
    }
}
