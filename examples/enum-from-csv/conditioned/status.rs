//#local rows = load("../statuses.csv")
/// The status of a response.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    //#for row in rows
    //#replace "Name" with ident(pascal(row.name))
    //#replace "0" with str2int(row.code)
    /// /*$row.description$*/
    Name = 0,
    //#end
}

impl Status {
    /// The status with this number.
    pub fn from_code(code: u16) -> Option<Self> {
        match code {
            //#for row in rows
            //#replace "Name" with pascal(row.name)
            //#replace "0" with str2int(row.code)
            0 => Some(Self::Name),
            //#end
            _ => None,
        }
    }

    /// The words that follow the number in a response.
    pub fn reason(self) -> &'static str {
        match self {
            //#for row in rows
            //#replace "Name" with pascal(row.name)
            //#replace "REASON" with literal(row.name)
            Self::Name => REASON,
            //#end
        }
    }
}

//#for method in sort(unique(split(join(column(rows, "methods"), ";"), ";")))
//#replace-part "method" with lower(method)
/// The statuses that can answer a /*$method$*/ request.
pub const METHOD_STATUSES: &[Status] = &[
    //#for row in rows if contains(split(row.methods, ";"), method)
    //#replace "Name" with pascal(row.name)
    Status::Name,
    //#end
];
//#end
