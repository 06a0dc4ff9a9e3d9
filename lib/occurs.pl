:- module(occurs,
    [ sub_term/2, sub_var/2, contains_term/2, contains_var/2, free_of_term/2, free_of_var/2, occurrences_of_term/3,
      occurrences_of_var/3
    ]).
/** Finding and counting subterms */

%!  sub_term(?Part, +Term) is nondet.
%   Part unifies with Term, or with a term inside it, depth first.
sub_term(Term, Term).
sub_term(Part, Term) :- compound(Term), arg(_, Term, Argument), sub_term(Part, Argument).

%!  contains_term(?Part, +Term) is semidet.
%!  free_of_term(@Part, @Term) is semidet.
%   Some subterm, or none, unifies with Part.
contains_term(Part, Term) :- once(sub_term(Part, Term)).
free_of_term(Part, Term) :- \+ sub_term(Part, Term).

%!  sub_var(@Part, @Term) is semidet.
%!  contains_var(@Part, @Term) is semidet.
%!  free_of_var(@Part, @Term) is semidet.
%   Some subterm, or for the last none, is identical to Part.
sub_var(Part, Term) :- contains_var(Part, Term).
contains_var(Part, Term) :- once(identical_part(Part, Term)).
free_of_var(Part, Term) :- \+ identical_part(Part, Term).

identical_part(Part, Term) :- sub_term(Found, Term), Found == Part.

%!  occurrences_of_term(@Part, @Term, ?Count) is det.
%!  occurrences_of_var(@Part, @Term, ?Count) is det.
%   Count subterms unify with Part, or are identical to it.
occurrences_of_term(Part, Term, Count) :- aggregate_all(count, sub_term(Part, Term), Count).
occurrences_of_var(Part, Term, Count) :- aggregate_all(count, identical_part(Part, Term), Count).
