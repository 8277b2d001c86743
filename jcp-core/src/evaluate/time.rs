//! Dates in UTC, in the three forms that the language has.

use std::time::SystemTime;

pub(super) fn seconds_since_epoch(time: SystemTime) -> i64 {
    match time.duration_since(SystemTime::UNIX_EPOCH) {
        Ok(after) => after.as_secs() as i64,
        Err(before) => -(before.duration().as_secs() as i64),
    }
}

pub(super) struct Civil {
    year: i64,
    month: &'static str,
    day: i64,
    weekday: &'static str,
    second_of_day: i64,
}

impl Civil {
    pub fn at(seconds: i64) -> Self {
        const MONTHS: [&str; 12] =
            ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
        const WEEKDAYS: [&str; 7] = ["Thu", "Fri", "Sat", "Sun", "Mon", "Tue", "Wed"];
        /// The calendar repeats after 400 years.
        const CYCLE: i64 = 146_097;
        let days = seconds.div_euclid(86_400);
        let mut year = 1970 + 400 * days.div_euclid(CYCLE);
        let mut month = 0;
        let mut day = days.rem_euclid(CYCLE);
        loop {
            let leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
            let length = [31, 28 + i64::from(leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31][month];
            if day < length {
                break;
            }
            day -= length;
            month = (month + 1) % 12;
            year += i64::from(month == 0);
        }
        let weekday = WEEKDAYS[days.rem_euclid(7) as usize];
        Self {
            year,
            month: MONTHS[month],
            day: day + 1,
            weekday,
            second_of_day: seconds.rem_euclid(86_400),
        }
    }

    pub fn date(&self) -> String {
        format!("{} {:02} {}", self.month, self.day, self.year)
    }

    pub fn time(&self) -> String {
        let second = self.second_of_day;
        format!("{:02}:{:02}:{:02}", second / 3600, second / 60 % 60, second % 60)
    }

    pub fn timestamp(&self) -> String {
        format!("{} {} {:02} {} {}", self.weekday, self.month, self.day, self.time(), self.year)
    }
}
