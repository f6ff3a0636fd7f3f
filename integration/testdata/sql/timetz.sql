-- The type time with time zone.
set timezone = 'Asia/Kolkata';
select t::timetz, t::timetz(1), t::timetz::time, to_jsonb(t::timetz) from unnest(array['10:00','10:00:00.56+02','24:00-15:59','00:00+05:30:15','4:05 PM PST','040506Z','2020-07-01 10:00 America/New_York','10:00 UTC','allballs']) t;
select '10:00+16'::timetz;
select '25:00'::timetz;
select 'x'::timetz;
select t from unnest('{10:00+02,08:00+00,09:00+01,23:00-05,01:00+09,NULL}'::timetz[]) t order by t;
select min(t), max(t), count(distinct t), bool_or(t = '08:00+00'), bool_or(t > '20:00'::time) from unnest('{10:00+02,08:00+00,23:00-05,01:00+09}'::timetz[]) t;
select '23:00+02'::timetz + interval '1 day 2 hours', interval '1 min' + '10:00-03'::timetz, '00:30+02'::timetz - interval '1 hour', date '2020-01-01' + '01:00+09'::timetz, '23:00-05'::timetz + date '2020-01-01';
select '10:00+02'::timetz at time zone 'UTC', '10:00'::time at time zone 'JST', '01:00+02'::timetz at time zone interval '-3:30', '2020-01-01 10:00+00'::timestamptz::timetz, 'infinity'::timestamptz::timetz;
select u, extract(epoch from t), date_part(u, t) from (select '01:02:03.25+05:30'::timetz) v(t), unnest(array['hour','minute','second','milliseconds','microseconds','timezone','timezone_hour','timezone_minute','epoch']) u;
select extract(day from '10:00+02'::timetz);
select '10:00+02'::timetz - '09:00+02'::timetz;
select current_time = now()::timetz, pg_typeof(current_time(2))::text, current_time::time = localtime;
select current_time(0) limit 0;
select coalesce('10:00'::time, '10:00+00'::timetz);
select '10:00'::time + '1 hour', '10:00'::time - '1:00';
select date '2020-01-01' + '10:00';
set timezone = 'UTC';
