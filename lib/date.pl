:- module(date, [date_time_stamp/2, stamp_date_time/3, date_time_value/3, day_of_the_week/2, format_time/3]).
/** Dates in the Gregorian calendar, where local time is UTC */

%!  date_time_stamp(+Date, -Stamp) is det.
%   The seconds since 1970 at date(Y,M,D) or date(Y,M,D,H,Min,S,Offset,Zone,Dst). Offset is in seconds west of
%   Greenwich. A field may pass its usual range, and those from H on count as 0 if they are unbound.
date_time_stamp(Date, Stamp) :-
    (   Date = date(Year, Month, Day) -> true
    ;   Date = date(Year, Month, Day, Hour, Minute, Second, Offset, _, _) -> true
    ;   type_error(date, Date)
    ),
    day_number(Year, Month, Day, Days),
    foldl(add_field, [Hour, Minute, Second, Offset], [3600, 60, 1, 1], 86400.0*Days, Sum),
    Stamp is Sum.

add_field(Field, Seconds, Sum0, Sum) :- ( var(Field) -> Sum = Sum0 ; Sum = Sum0+Field*Seconds ).

% Days since 1 January 1970. Years are counted from March, so that a leap day comes last.
day_number(Year, Month, Day, Days) :-
    Y is Year + (Month-3) div 12,
    Days is 365*Y + Y div 4 - Y div 100 + Y div 400 + (153*((Month-3) mod 12) + 2)//5 + Day - 719469.

%!  stamp_date_time(+Stamp, -Date, ?Zone) is det.
%   The date/9 at a time stamp. Zone is 'UTC', local or an offset.
stamp_date_time(Stamp, date(Year, Month, Day, Hour, Minute, Second, Offset, Name, -), Zone) :-
    (   integer(Zone) -> Offset = Zone, Name = (-)
    ;   ( Zone = local ; must_be(oneof(['UTC']), Zone) ) -> Offset = 0, Name = 'UTC'
    ),
    Minutes is floor(Stamp-Offset) div 60,
    Second is float(Stamp-Offset-60*Minutes), Minute is Minutes mod 60, Hour is Minutes div 60 mod 24,
    Days is Minutes div 1440,
    Guess is floor(Days/30.436875) + 2,
    once(( between(0, 4, Back), Y is 1970 + (Guess-Back) div 12, M is (Guess-Back) mod 12 + 1,
           day_number(Y, M, 1, First), First =< Days )),
    Year-Month = Y-M,
    Day is Days-First+1.

%!  date_time_value(?Key, +Date, ?Value) is nondet.
%   The year, month, day, hour, minute, second, utc_offset, time_zone, daylight_saving, date or time of a date/9.
date_time_value(Key, date(Y, M, D, H, Min, S, Offset, Zone, Saving), Value) :-
    Fields = [year-Y, month-M, day-D, hour-H, minute-Min, second-S, utc_offset-Offset, time_zone-Zone,
              daylight_saving-Saving, date-date(Y, M, D), time-time(H, Min, S)],
    (   nonvar(Key) -> memberchk(Key-Found, Fields) ; member(Key-Found, Fields) ),
    Found \== (-),
    Value = Found.

%!  day_of_the_week(+Date, -Day) is det.
%   The weekday of date(Y,M,D), from 1 for Monday.
day_of_the_week(date(Year, Month, Day), Weekday) :- day_number(Year, Month, Day, Days), Weekday is (Days+3) mod 7 + 1.

%!  format_time(+Output, +Template, +Time) is det.
%   Writes a stamp or a date, as format/3 would, with `%Y %y %m %d %H %M %S %F %T %a %A %b %B %u %s %%` as in C.
format_time(Output, Template, Time) :-
    (   number(Time) -> Stamp = Time ; date_time_stamp(Time, Stamp) ),
    (   Time = date(_, _, _, _, _, _, Zone, _, _), integer(Zone) -> true ; Zone = 0 ),
    stamp_date_time(Stamp, Date, Zone),
    format(Output, "~@", [date:fill(Template, Date)]).

fill(Template, Date) :- atom_chars(Template, Characters), fill_each(Characters, Date).

fill_each([], _).
fill_each([First|Characters], Date) :-
    (   First == '%', Characters = [Letter|Rest]
    ->  ( field(Letter, Date) -> true ; domain_error(time_directive, Letter) )
    ;   put_char(First), Rest = Characters
    ),
    fill_each(Rest, Date).

field('%', _) :- put_char('%').
field('F', Date) :- fill('%Y-%m-%d', Date).
field('T', Date) :- fill('%H:%M:%S', Date).
field('Y', Date) :- arg(1, Date, Year), write(Year).
field(s, Date) :- date_time_stamp(Date, Stamp), format("~d", [floor(Stamp)]).
field(u, Date) :- weekday(Date, Day), write(Day).
field(Letter, Date) :-
    nth1(Position, [y, m, d, 'H', 'M', 'S'], Letter), arg(Position, Date, Value),
    format(atom(Digits), "~`0t~d~2|", [floor(Value) mod 100]), write(Digits).
field(Letter, Date) :- name_of(Letter, Date, Name), write(Name).
field(Letter, Date) :-
    upcase_atom(Letter, Capital), name_of(Capital, Date, Name), sub_atom(Name, 0, 3, _, Short), write(Short).

weekday(date(Year, Month, Day, _, _, _, _, _, _), Weekday) :- day_of_the_week(date(Year, Month, Day), Weekday).

name_of('A', Date, Name) :-
    weekday(Date, Day),
    nth1(Day, ['Monday', 'Tuesday', 'Wednesday', 'Thursday', 'Friday', 'Saturday', 'Sunday'], Name).
name_of('B', Date, Name) :-
    arg(2, Date, Month),
    nth1(Month, ['January', 'February', 'March', 'April', 'May', 'June', 'July', 'August', 'September', 'October',
                 'November', 'December'], Name).
