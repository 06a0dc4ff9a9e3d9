:- module('$search_path', ['$search_paths'/2]).
/** File names of the form Alias(Name) */

'$search_paths'(Specification, Paths) :- findall(Path, path(Specification, [], Path), Paths).

% Seen lists the aliases that are being expanded, so that a cycle among them ends.
path(Specification, Seen, Path) :-
    (   Specification =.. [Alias, Name]
    ->  \+ memberchk(Alias, Seen),
        folder(Alias, Folder),
        path(Folder, [Alias|Seen], Expanded),
        format(atom(Path), "~w/~w", [Expanded, Name])
    ;   Path = Specification
    ).

folder(library, Folder) :- current_predicate(user:library_directory/1), user:library_directory(Folder).
folder(Alias, Folder) :- user:file_search_path(Alias, Folder).
