:- module(option, [option/2, option/3, select_option/3, select_option/4, merge_options/3]).
/** Lists of options, each written Name(Value) or Name=Value */

%!  option(?Option, +Options) is semidet.
%   The first option with the name of Option has its value.
option(Option, Options) :- select_option(Option, Options, _).

%!  option(?Option, +Options, +Default) is semidet.
%   As option/2, with Default for the value if the option is absent.
option(Option, Options, Default) :- select_option(Option, Options, _, Default).

%!  select_option(?Option, +Options, -Rest) is semidet.
%   As option/2, and Rest is the other options.
select_option(Option, Options, Rest) :- take(Option, Options, Found, Rest0), Option = Found, Rest = Rest0.

%!  select_option(?Option, +Options, -Rest, +Default) is semidet.
%   As option/3, and Rest is the other options.
select_option(Option, Options, Rest, Default) :-
    (   take(Option, Options, Found, Rest0)
    ->  Option = Found, Rest = Rest0
    ;   arg(1, Option, Default), Rest = Options
    ).

take(Option, Qualified, Found, Rest) :-
    strip_module(Qualified, _, Options),
    must_be(list, Options),
    functor(Option, Name, Arity),
    functor(Found, Name, Arity),
    select(Given, Options, Rest),
    nonvar(Given),
    canonical(Given, Found),
    !.

canonical(Given, Option) :- ( Given = (Name=Value) -> Option =.. [Name, Value] ; Option = Given ).

%!  merge_options(+New, +Old, -Merged) is det.
%   Merged is New and those of Old that New does not name, sorted and written Name(Value).
merge_options(New, Old, Merged) :-
    append(New, Old, Given),
    maplist(canonical, Given, Options),
    map_list_to_pairs(name_of, Options, Pairs),
    sort(1, @<, Pairs, Firsts),
    pairs_values(Firsts, Merged).

name_of(Option, Name/Arity) :- functor(Option, Name, Arity).
