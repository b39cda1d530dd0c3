//! The methods of Hajdu, Hajdu and Tijdeman.
