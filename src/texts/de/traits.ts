export const traits = {
  "trait.min_length": "Verwenden Sie mindestens {min_length} Zeichen. Bisher: {actual_length}.",
  "trait.max_length": "Verwenden Sie höchstens {max_length} Zeichen. Bisher: {actual_length}.",
  "trait.pattern": "Das entspricht nicht dem erwarteten Muster ({pattern}).",
  "trait.minimum": "Geben Sie mindestens {minimum} ein.",
  "trait.exclusive_minimum": "Geben Sie eine Zahl über {minimum} ein.",
  "trait.maximum": "Geben Sie höchstens {maximum} ein.",
  "trait.exclusive_maximum": "Geben Sie eine Zahl unter {maximum} ein.",
  "trait.multiple_of": "Geben Sie ein Vielfaches von {base} ein.",
  "trait.max_items": "Diese Liste hat Platz für {max_items}, enthält aber {actual_items}.",
  "trait.min_items": "Diese Liste braucht mindestens {min_items}, enthält aber {actual_items}.",
  "trait.unique_items": "Ein Eintrag steht doppelt in dieser Liste. Entfernen Sie einen davon.",
  "trait.type": "Das ist die falsche Art von Wert: {actual_type} statt {allowed_types}.",
  "trait.const": "Hier muss „{expected}“ stehen.",
  "trait.const_unprintable": "Das ist nicht der Wert, der hier nötig ist.",
  "trait.enum": "Wählen Sie einen dieser Werte: {options}.",
  "trait.format": "„{value}“ hat nicht das richtige Format für dieses Feld ({format}).",
  "trait.unknown_property": "Ein Feld namens „{property}“ gibt es nicht.",
  "trait.invalid": "Dieser Wert ist hier nicht erlaubt.",
  "trait.unprintable":
    "Hier steht ein Zeichen, das sich nicht speichern lässt. Tippen Sie den Text ein, statt ihn einzufügen.",
  "trait.too_large": "Diese Angaben sind zu lang. Zusammen dürfen sie {max_bytes} Bytes umfassen.",
  "trait.too_deep": "Diese Angaben sind zu tief verschachtelt. Erlaubt sind {max_depth} Ebenen.",

  "password.too_short": "Wählen Sie ein längeres Passwort mit mindestens {min_length} Zeichen.",
  "password.too_long": "Wählen Sie ein kürzeres Passwort. Erlaubt sind {max_length} Bytes, dieses hat {actual_length}.",
  "password.like_identifier": "Wählen Sie ein Passwort, das Ihrem Anmeldenamen oder Ihrer Adresse weniger ähnelt.",
  "password.breached":
    "Dieses Passwort ist aus Datenlecks bekannt und daher leicht zu erraten. Wählen Sie ein anderes.",
  "password.common": "Dieses Passwort ist zu verbreitet und daher leicht zu erraten. Wählen Sie ein anderes.",
  "password.unchanged": "Das ist Ihr bisheriges Passwort. Wählen Sie ein neues.",
  "password.check_unavailable":
    "Wir konnten dieses Passwort nicht mit bekannten Datenlecks abgleichen. Versuchen Sie es gleich noch einmal.",
};
