:- module(main, [main/0]).
/** The entry point of scripts */

%!  main is semidet.
%   Calls the program's main/1 with the command-line arguments. Start a script with `:- initialization(main, main).`
main :-
    current_prolog_flag(argv, Arguments),
    (   current_predicate(user:main/1) -> user:main(Arguments) ; existence_error(procedure, main/0) ).
