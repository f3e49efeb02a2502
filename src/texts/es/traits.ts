export const traits = {
  "trait.min_length": "Usa al menos {min_length} caracteres. Ahora hay {actual_length}.",
  "trait.max_length": "Usa como máximo {max_length} caracteres. Ahora hay {actual_length}.",
  "trait.pattern": "No tiene el formato esperado ({pattern}).",
  "trait.minimum": "Escribe {minimum} o más.",
  "trait.exclusive_minimum": "Escribe un número mayor que {minimum}.",
  "trait.maximum": "Escribe {maximum} o menos.",
  "trait.exclusive_maximum": "Escribe un número menor que {maximum}.",
  "trait.multiple_of": "Escribe un múltiplo de {base}.",
  "trait.max_items": "Esta lista admite {max_items} y tiene {actual_items}.",
  "trait.min_items": "Esta lista necesita al menos {min_items} y tiene {actual_items}.",
  "trait.unique_items": "Hay un elemento repetido en esta lista. Quita uno de los dos.",
  "trait.type": "El tipo de valor no es correcto: {actual_type} en lugar de {allowed_types}.",
  "trait.const": "Tiene que ser «{expected}».",
  "trait.const_unprintable": "No es el valor que se necesita aquí.",
  "trait.enum": "Elige una de estas opciones: {options}.",
  "trait.format": "«{value}» no tiene el formato correcto para este campo ({format}).",
  "trait.unknown_property": "No hay ningún campo llamado «{property}».",
  "trait.invalid": "Este valor no se admite aquí.",
  "trait.unprintable": "Contiene un carácter que no se puede guardar. Escríbelo de nuevo en lugar de pegarlo.",
  "trait.too_large": "Estos datos son demasiado largos. En total pueden ocupar {max_bytes} bytes.",
  "trait.too_deep": "Estos datos tienen demasiados niveles. El límite es {max_depth}.",

  "password.too_short": "Elige una contraseña más larga, de al menos {min_length} caracteres.",
  "password.too_long":
    "Elige una contraseña más corta. El límite es de {max_length} bytes y esta tiene {actual_length}.",
  "password.like_identifier":
    "Elige una contraseña que se parezca menos al nombre o la dirección con que inicias sesión.",
  "password.breached": "Esta contraseña aparece en listas de contraseñas filtradas y es fácil de adivinar. Elige otra.",
  "password.common": "Esta contraseña es demasiado común y es fácil de adivinar. Elige otra.",
  "password.unchanged": "Esa es tu contraseña actual. Elige una nueva.",
  "password.check_unavailable":
    "No pudimos comprobar si esta contraseña se ha filtrado. Vuelve a intentarlo en un momento.",
};
