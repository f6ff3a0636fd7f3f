set timezone = 'UTC';
-- Input
select '2024-02-15T10:00:00Z'::timestamptz, '2024-02-15T10:00:00.1234567+05:30'::timestamptz, '2024-02-15T10:00:00+02:00'::timestamp;
select 'February 15, 2024'::date, '15 Feb 2024'::date, '2/15/24'::date, '20240215'::date, '2024.046'::date, 'J2460356'::date;
select 'Thu, 15 Feb 2024 10:00:00 GMT'::timestamptz, 'Thu Feb 15 10:00:00 PST 2024'::timestamptz, '20240215T103000Z'::timestamptz;
select '2024-07-01 12:00 europe/paris'::timestamptz, '2024-07-01 12:00 UTC+3'::timestamptz, '2024-07-01 12:00 +3'::timestamptz;
select '0044-03-15 BC'::date, 'epoch'::timestamp, 'infinity'::date, '-infinity'::timestamptz, '12345-01-01'::date;
select '4:05 pm'::time, '12:00 am'::time, '24:00'::time, '040506.5'::time, '2024-02-15 23:59:60'::timestamp;
select '2023-02-29'::date;
select '15/2/2024'::date;
select 'soon'::date;
select '1700000000'::timestamptz;
select '2024-02-15 25:00'::timestamp;
select '2024-02-15 10:00+16'::timestamptz;
select '2024-02-15 10:00 Mars/Olympus'::timestamptz;
select '294277-01-01'::timestamp;
select 'today'::date = current_date, 'now'::timestamptz = now(), 'tomorrow'::date - 'yesterday'::date;
select now() = transaction_timestamp(), now() <= statement_timestamp(), statement_timestamp() <= clock_timestamp();
-- Intervals
select interval '1 year 2 months 3 days 04:05:06.7', interval '1.5 weeks', interval '1.5 months', interval '1d2h3m', interval '90 min';
select interval '-1 day +2 hours', interval '1 day 2 hours ago', interval '1-2', interval '3 4:05', interval '0';
select interval 'P1Y2M3DT4H5M6S', interval 'PT36H', interval 'P0001-02-03T04:05:06';
select interval '3' day, interval '2' year, interval '1:30' minute to second, interval '1 day 2:03:04' day to hour;
select interval '1 fortnight';
select interval '2147483648 days';
select interval '1 mon' = interval '30 days', interval '1 day' = interval '24 hours', interval '1 year' > interval '359 days';
select interval '1 day' + interval '-1 hour', -interval '1 mon -1 day', interval '1 mon' * 1.5, 2 * interval '13 hours', interval '1 mon 1 day' / 7;
select interval '1 day' / 0;
select interval '2147483647 days' + interval '1 day';
select justify_hours('50 hours'), justify_days('65 days'), justify_interval('1 mon -1 hour'), justify_hours('1 day -1 hour');
-- Arithmetic
select date '2024-02-28' + 2, 2 + date '2024-02-28', date '2024-03-01' - 1, date '2024-03-01' - date '2023-03-01';
select date '2024-01-31' + interval '1 month', date '2024-02-29' - interval '1 year', date '2024-02-15' + time '10:30';
select timestamp '2024-03-01' - timestamp '2024-02-01 10:00', timestamp '2024-01-01' - timestamp '2024-01-02 01:00';
select time '23:00' + interval '2 hours', time '01:00' - interval '2 hours', time '10:00' - time '11:30';
select 'infinity'::timestamp + interval '1 day', 'infinity'::date - 1, isfinite('infinity'::date), isfinite(now());
select 'infinity'::date - date '2024-01-01';
select timestamp '294276-12-31' + interval '1 day';
select date '2024-02-15' = timestamp '2024-02-15', date '2024-02-15' < timestamptz '2024-02-15 00:00:01', date '500000-01-01' > timestamp '2024-01-01';
select age(timestamp '2024-03-01', timestamp '2023-01-15'), age(timestamp '2023-01-31 12:00', timestamp '2024-03-01'), age(date '2024-03-30', date '2024-02-29');
select age(current_date::timestamp);
select (date '2024-01-01', date '2024-02-01') overlaps (date '2024-01-31', date '2024-03-01');
select (date '2024-01-01', interval '1 month') overlaps (date '2024-02-01', interval '1 day');
select (time '10:00', null::time) overlaps (time '09:00', time '11:00'), (time '10:00', null::time) overlaps (time '11:00', time '12:00');
-- Fields
select u, extract(year from t), date_part(u, t) from (values (timestamp '2021-01-03 13:05:09.25')) v(t),
  unnest(array['microseconds', 'milliseconds', 'second', 'minute', 'hour', 'day', 'week', 'month', 'quarter', 'year', 'decade',
    'century', 'millennium', 'dow', 'isodow', 'doy', 'isoyear', 'epoch']) u;
select extract(epoch from timestamptz '2024-02-15 10:00:01.5+01'), extract(second from time '10:00:01.5'), extract(epoch from date '2024-02-15');
select extract(year from date '0001-01-01 BC'), extract(century from date '2000-12-31'), extract(julian from timestamp '2024-02-15 18:00');
select extract(epoch from interval '1 year 1 mon 1 day 1.5 s'), extract(hour from interval '100 hours'), extract(month from interval '-14 mons');
select extract(year from 'infinity'::timestamp), extract(month from 'infinity'::date), date_part('epoch', '-infinity'::timestamptz);
select extract(hour from date '2024-02-15');
select date_part('hour', date '2024-02-15');
select date_part('fortnight', now());
select extract(timezone from timestamp '2024-02-15');
select u, date_trunc(u, timestamp '2024-08-15 13:45:56.789123') from
  unnest(array['milliseconds', 'second', 'minute', 'hour', 'day', 'week', 'month', 'quarter', 'year', 'decade', 'century', 'millennium']) u;
select date_trunc('month', date '2024-02-15'), date_trunc('hour', interval '1 day 2:03:04'), date_trunc('DAY', 'infinity'::timestamp);
select date_trunc('week', interval '10 days');
select date_trunc('dow', now());
select date_bin('15 minutes', timestamp '2024-02-15 10:44', timestamp '2001-01-01'), date_bin('1 week', timestamp '1999-12-31', timestamp '2001-01-01');
select date_bin('1 month', now(), now());
select date_bin('0', now(), now());
-- Constructors
select make_date(2024, 2, 29), make_date(-44, 3, 15), make_time(8, 15, 23.5), make_timestamp(2024, 2, 15, 8, 15, 23.5);
select make_timestamptz(2024, 7, 1, 12, 0, 0, 'America/New_York'), make_timestamptz(2024, 7, 1, 12, 0, 0, '+02');
select make_interval(1, 2, 3, 4, 5, 6, 7.5), make_interval(days => 10), make_interval();
select make_date(2023, 2, 29);
select make_time(24, 0, 1);
select to_timestamp(0), to_timestamp(1700000000.123), to_timestamp(-1), to_timestamp('inf'::float8);
select to_timestamp(1e18);
-- Templates
select to_char(timestamp '2024-02-05 15:04:05.678', 'YYYY-MM-DD HH24:MI:SS.MS'), to_char(timestamp '2024-02-05 15:04', 'HH12:MI am');
select to_char(date '2024-02-05', 'Day, DD Month YYYY'), to_char(date '2024-02-01', 'FMDay, FMDDth FMMonth'), to_char(date '2024-02-05', 'DY Mon');
select to_char(date '2021-01-03', 'IYYY-"W"IW-ID'), to_char(date '2024-08-15', 'YYYY"Q"Q WW DDD D J CC RM'), to_char(date '0044-03-15 BC', 'YYYY BC');
select to_char(interval '1 day 27:03:04', 'DD HH24:MI:SS'), to_char(time '13:05', 'HH:MI PM'), to_char('infinity'::timestamp, 'YYYY'), to_char(now(), '');
select to_char(interval '1 day', 'Day');
select to_date('15 Feb 2024', 'DD Mon YYYY'), to_date('20240215', 'YYYYMMDD'), to_date('2024', 'YYYY'), to_date('2/5/24', 'MM/DD/YY');
select to_date('2020-53-7', 'IYYY-IW-ID'), to_date('2024 366', 'YYYY DDD');
select to_timestamp('2024-02-15 03:04:05.6 PM', 'YYYY-MM-DD HH12:MI:SS.MS AM'), to_timestamp('2024-02-15T10:00 -05:30', 'YYYY-MM-DD"T"HH24:MI TZH:TZM');
select to_date('2024-02-30', 'YYYY-MM-DD');
select to_date('Foo', 'Mon');
select to_timestamp('13', 'HH');
-- Zones
select timestamp '2024-07-01 12:00' at time zone 'Asia/Tokyo', timestamptz '2024-07-01 12:00Z' at time zone 'america/los_angeles';
select timestamptz '2024-07-01 12:00Z' at time zone 'EST', timestamptz '2024-07-01 12:00Z' at time zone '+02', timestamptz '2024-07-01 12:00Z' at time zone interval '2 hours';
select now() at time zone 'Nowhere';
select date_trunc('day', timestamptz '2024-02-15 20:00Z', 'Australia/Sydney');
set timezone = 'America/New_York';
select timestamptz '2024-03-10 02:30', timestamptz '2024-11-03 01:30', timestamptz '1850-01-01 12:00Z', timestamptz '2100-07-01 12:00';
select timestamptz '2024-03-09 12:00' + interval '1 day', timestamptz '2024-03-09 12:00' + interval '24 hours';
select timestamptz '2024-03-11' - timestamptz '2024-03-10', age(timestamptz '2024-03-11', timestamptz '2024-03-10');
select date_trunc('hour', timestamptz '2024-11-03 05:30Z'), date_trunc('day', timestamptz '2024-11-03 23:00');
select timestamptz '2024-02-15 03:00Z'::date, date '2024-02-15'::timestamptz, extract(timezone_hour from timestamptz '2024-07-01');
select to_char(timestamptz '2024-07-01 12:00Z', 'HH24:MI TZ OF'), to_timestamp('2024-07-01', 'YYYY-MM-DD');
select generate_series(timestamptz '2024-03-09', '2024-03-12', '1 day');
select generate_series(date '2024-01-31', date '2024-04-30', interval '1 month');
set timezone = 'asia/kathmandu';
show timezone;
select timestamptz '2024-02-15 00:00Z';
set timezone = -7;
show timezone;
select timestamptz '2024-02-15 00:00Z';
set timezone = 'Nowhere';
select pg_sleep(0.001), pg_sleep_for('1 ms'), pg_sleep(-1);

-- The two infinities stay apart where they are neighbours.
create table ends (n int, at timestamp);
insert into ends values (1, 'infinity'), (2, '-infinity'), (3, 'infinity'), (4, '2024-05-01 10:00'), (5, '-infinity'), (6, 'infinity');
select n, date_trunc('day', at), date_trunc('hour', at::timestamptz), at::date, extract(year from at) from ends order by n;
