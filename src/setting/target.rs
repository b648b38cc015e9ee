//! Finds what the name in a setting stands for.

use mimosa_syntax::overrides::{Constant, type_at};
use mimosa_syntax::text::{did_you_mean, excerpt, listed, nearest, quoted};
use mimosa_syntax::{Diagnostic, Span, Type, TypeKind};

/// A constant, or a part of one.
pub(crate) struct Target<'a> {
    pub constant: &'a Constant,
    pub path: Vec<String>,
    pub ty: &'a Type,
}

impl<'a> Target<'a> {
    /// `name` stands at `span`.
    pub(super) fn find(
        name: &str,
        span: Span,
        constants: &'a [Constant],
    ) -> Result<Self, Box<Diagnostic>> {
        let starts_it = |constant: &&Constant| {
            let rest = name.strip_prefix(&constant.name);
            rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        };
        let constant = constants.iter().filter(starts_it).max_by_key(|own| own.name.len());
        let constant = constant.ok_or_else(|| unknown(name, span, constants))?;
        let mut ty = constant.ty.as_ref().ok_or_else(|| {
            let message = format!("the source leaves the type of `{}` open", constant.name);
            Diagnostic::error(span, message)
                .hint("write it there, as in `const limit : int? = None`")
        })?;
        let mut path = Vec::new();
        let mut known = constant.name.len();
        for part in name[known..].split('.').skip(1) {
            let start = span.start as usize + known + 1;
            let place = Span::new(start, start + part.len());
            ty = type_at(ty, &[part.into()])
                .ok_or_else(|| no_such_part(&name[..known], ty, part, place))?;
            path.push(part.into());
            known += 1 + part.len();
        }
        Ok(Self { constant, path, ty })
    }

    /// The paths from here to the durations that the source gives.
    pub(super) fn durations(&self) -> impl Iterator<Item = &[String]> {
        self.constant.durations.iter().filter_map(|path| path.strip_prefix(&self.path[..]))
    }
}

fn unknown(name: &str, span: Span, constants: &[Constant]) -> Diagnostic {
    let own = || constants.iter().map(|constant| constant.name.as_str());
    let fields = constants.iter().flat_map(|constant| {
        let record = constant.ty.iter().filter(|ty| matches!(ty.kind(), TypeKind::Record(..)));
        record.flat_map(Type::labels).map(|field| format!("{}.{field}", constant.name))
    });
    let all = Vec::from_iter(own().map(String::from).chain(fields));
    let last = |name: &'_ str| name.rsplit('.').next().unwrap_or_default().to_owned();
    let endings = Vec::from_iter(all.iter().map(|other| last(other)));
    let ending_in = |ending: &str| {
        let alike = all.iter().zip(&endings).filter(|(_, own)| *own == ending);
        let alike = Vec::from_iter(alike.map(|(other, _)| other.as_str()));
        // A whole constant is more likely meant than a field.
        let whole = Vec::from_iter(own().filter(|name| alike.contains(name)));
        if whole.is_empty() { alike } else { whole }
    };
    let mut meant = ending_in(&last(name));
    if meant.is_empty() {
        meant.extend(nearest(name, all.iter().map(String::as_str)));
    }
    if meant.is_empty() {
        meant = nearest(&last(name), endings.iter().map(String::as_str)).map_or(meant, ending_in);
    }
    let error = Diagnostic::error(span, format!("there is no constant named `{}`", excerpt(name)));
    let declare = "only a constant can be set: declare one, as in `const gain = 2.0`";
    match meant[..] {
        [other] => error.hint(did_you_mean(other)),
        [_, ..] => {
            let names = meant.iter().take(4).map(|other| format!("`{other}`"));
            error.hint(format!("did you mean {}?", listed(names, "or")))
        }
        [] if constants.is_empty() => error.hint(declare),
        [] => error.hint(format!("the constants are {}", quoted(own()))).hint(declare),
    }
}

fn no_such_part(whole: &str, ty: &Type, part: &str, span: Span) -> Diagnostic {
    let positions = |count: usize| format!("its parts are `{whole}.0` to `{whole}.{}`", count - 1);
    let hint = match ty.kind() {
        TypeKind::Record(..) => match nearest(part, ty.labels().iter().map(String::as_str)) {
            Some(other) => did_you_mean(&format!("{whole}.{other}")),
            None => format!("its fields are {}", quoted(ty.labels())),
        },
        TypeKind::Tuple(components) => positions(components.len()),
        TypeKind::Array(_, size @ 1..) => positions(*size),
        _ => format!("it has the type `{}`: set it as a whole", ty.brief()),
    };
    Diagnostic::error(span, format!("`{whole}` has no part `{}`", excerpt(part))).hint(hint)
}
