:- module(dcg_high_order, [sequence//2, sequence//3, sequence//5, optional//2, foreach//2, foreach//3]).
/** Grammar rules that take grammar rules */

:- autoload(false).
:- meta_predicate
    sequence(3, ?, ?, ?), sequence(3, //, ?, ?, ?), sequence(//, 3, //, //, ?, ?, ?), optional(//, //, ?, ?),
    foreach(0, //, ?, ?), foreach(0, //, //, ?, ?).

%!  sequence(:Item, ?Items)// is nondet.
%   Any number of items, as many as possible first.
sequence(Item, [X|Xs]) --> call(Item, X), sequence(Item, Xs).
sequence(_, []) --> [].

%!  sequence(:Item, :Separator, ?Items)// is nondet.
%   Items with a separator between them. An item must follow each separator.
sequence(Item, Separator, [X|Xs]) --> call(Item, X), later(Item, Separator, Xs).
sequence(_, _, []) --> [].

later(Item, Separator, [X|Xs]) --> Separator, !, call(Item, X), later(Item, Separator, Xs).
later(_, _, []) --> [].

%!  sequence(:Open, :Item, :Separator, :Close, ?Items)// is semidet.
%   As sequence//3, between Open and Close.
sequence(Open, Item, Separator, Close, Items) --> Open, sequence(Item, Separator, Items), Close, !.

%!  optional(:Match, :Default)// is det.
%   Match if it is there, else Default.
optional(Match, Default) --> ( Match -> [] ; Default ).

%!  foreach(:Generator, :Item)// is nondet.
%!  foreach(:Generator, :Item, :Separator)// is nondet.
%   An item for each answer of Generator.
foreach(Generator, Item) --> foreach(Generator, Item, []).
foreach(Generator, Item, Separator) -->
    { findall(Item, Generator, Items) },
    (   { Items = [First|Rest] } -> First, foldl(after(Separator), Rest) ; [] ).

after(Separator, Item) --> Separator, Item.
