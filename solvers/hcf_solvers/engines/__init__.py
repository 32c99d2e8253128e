"""The methods that find trees and prove bounds, one a folder."""
