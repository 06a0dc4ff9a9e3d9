:- module(thread, [concurrent_maplist/2, concurrent_maplist/3, concurrent_maplist/4, concurrent_forall/2, with_mutex/2]).
/** Predicates that use threads in SWI-Prolog, and here run their goals in turn */

:- meta_predicate
    concurrent_maplist(1, +), concurrent_maplist(2, +, ?), concurrent_maplist(3, +, ?, ?), concurrent_forall(0, 0),
    with_mutex(+, 0).

%!  concurrent_maplist(:Goal, +Xs) is semidet.
%!  concurrent_maplist(:Goal, +Xs, ?Ys) is semidet.
%!  concurrent_maplist(:Goal, +Xs, ?Ys, ?Zs) is semidet.
%   The first answer of maplist/2,3,4.
concurrent_maplist(Goal, Xs) :- maplist(Goal, Xs), !.
concurrent_maplist(Goal, Xs, Ys) :- maplist(Goal, Xs, Ys), !.
concurrent_maplist(Goal, Xs, Ys, Zs) :- maplist(Goal, Xs, Ys, Zs), !.

%!  concurrent_forall(:Generator, :Test) is semidet.
%   The same as forall/2.
concurrent_forall(Generator, Test) :- forall(Generator, Test).

%!  with_mutex(+Name, :Goal) is semidet.
%   The same as once/1.
with_mutex(_, Goal) :- once(Goal).
