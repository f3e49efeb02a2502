export const traits = {
  "trait.min_length": "Utilisez au moins {min_length} caractères. Il y en a {actual_length}.",
  "trait.max_length": "Utilisez au plus {max_length} caractères. Il y en a {actual_length}.",
  "trait.pattern": "Ce n’est pas le format attendu ({pattern}).",
  "trait.minimum": "Saisissez {minimum} ou plus.",
  "trait.exclusive_minimum": "Saisissez un nombre supérieur à {minimum}.",
  "trait.maximum": "Saisissez {maximum} ou moins.",
  "trait.exclusive_maximum": "Saisissez un nombre inférieur à {maximum}.",
  "trait.multiple_of": "Saisissez un multiple de {base}.",
  "trait.max_items": "Cette liste est limitée à {max_items} et en contient {actual_items}.",
  "trait.min_items": "Il en faut au moins {min_items} dans cette liste, qui en contient {actual_items}.",
  "trait.unique_items": "Un élément figure deux fois dans cette liste. Supprimez le doublon.",
  "trait.type": "Ce n’est pas le bon type de valeur\u00a0: {actual_type} au lieu de {allowed_types}.",
  "trait.const": "La valeur doit être «\u00a0{expected}\u00a0».",
  "trait.const_unprintable": "Ce n’est pas la valeur attendue ici.",
  "trait.enum": "Choisissez parmi ces valeurs\u00a0: {options}.",
  "trait.format": "«\u00a0{value}\u00a0» n’a pas le bon format pour ce champ ({format}).",
  "trait.unknown_property": "Aucun champ ne s’appelle «\u00a0{property}\u00a0».",
  "trait.invalid": "Cette valeur n’est pas acceptée ici.",
  "trait.unprintable": "Ce texte contient un caractère impossible à enregistrer. Saisissez-le au lieu de le coller.",
  "trait.too_large": "Ces informations sont trop longues. Elles peuvent occuper {max_bytes} octets en tout.",
  "trait.too_deep": "Ces informations sont trop imbriquées. La limite est de {max_depth} niveaux.",

  "password.too_short": "Choisissez un mot de passe plus long, d’au moins {min_length} caractères.",
  "password.too_long":
    "Choisissez un mot de passe plus court. La limite est de {max_length} octets et celui-ci en fait {actual_length}.",
  "password.like_identifier": "Choisissez un mot de passe qui ressemble moins à votre identifiant ou à votre adresse.",
  "password.breached":
    "Ce mot de passe figure dans des fuites de données, il est donc facile à deviner. Choisissez-en un autre.",
  "password.common": "Ce mot de passe est trop courant, donc facile à deviner. Choisissez-en un autre.",
  "password.unchanged": "C’est votre mot de passe actuel. Choisissez-en un nouveau.",
  "password.check_unavailable":
    "Nous n’avons pas pu comparer ce mot de passe aux fuites connues. Réessayez dans un instant.",
};
