:- module(debug, [debug/1, nodebug/1, debugging/1, debug/3, assertion/1]).
/** Messages that can be switched on by topic, and assertions */

:- meta_predicate assertion(0).
:- dynamic enabled/1.

%!  debug(+Topic) is det.
%   Switches on the messages whose topics unify with Topic.
debug(Topic) :- nodebug(Topic), assertz(enabled(Topic)).

%!  nodebug(+Topic) is det.
%   Switches them off.
nodebug(Topic) :- retractall(enabled(Topic)).

%!  debugging(?Topic) is nondet.
%   Messages on Topic are on.
debugging(Topic) :- enabled(Topic).

%!  debug(+Topic, +Template, +Arguments) is det.
%   Prints a line on user_error, as format/2 would, if Topic is on.
debug(Topic, Template, Arguments) :-
    (   \+ enabled(Topic) -> true ; print_message(debug(Topic), format(Template, Arguments)) ).

%!  assertion(:Goal) is det.
%   Raises assertion_failed(Goal) if Goal fails or raises an error. It keeps no bindings.
assertion(Goal) :-
    (   \+ catch(Goal, error(_, _), fail) -> throw(error(assertion_failed(Goal), _)) ; true ).
