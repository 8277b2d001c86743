//! Formats times in UTC for `__date__`, `__time__` and `__timestamp__`.

use std::time::SystemTime;

const SECONDS_PER_DAY: i64 = 86_400;

pub(super) fn seconds_since_epoch(time: SystemTime) -> i64 {
    match time.duration_since(SystemTime::UNIX_EPOCH) {
        Ok(after) => after.as_secs() as i64,
        Err(before) => -(before.duration().as_secs() as i64),
    }
}

pub(super) struct DateTime {
    year: i64,
    month: &'static str,
    day: i64,
    weekday: &'static str,
    second_of_day: i64,
}

impl DateTime {
    pub fn at(seconds: i64) -> Self {
        const MONTHS: [&str; 12] =
            ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
        /// 1 January 1970 was a Thursday.
        const WEEKDAYS: [&str; 7] = ["Thu", "Fri", "Sat", "Sun", "Mon", "Tue", "Wed"];
        /// The calendar repeats after 400 years.
        const DAYS_PER_400_YEARS: i64 = 146_097;

        let days = seconds.div_euclid(SECONDS_PER_DAY);
        let mut year = 1970 + 400 * days.div_euclid(DAYS_PER_400_YEARS);
        let mut month = 0;
        let mut day = days.rem_euclid(DAYS_PER_400_YEARS);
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
            second_of_day: seconds.rem_euclid(SECONDS_PER_DAY),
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
