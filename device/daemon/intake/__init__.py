"""How files reach a site: the inbox, uploads, cards and sticks."""
